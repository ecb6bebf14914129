/** What the page and the camera worker say to each other. */
import type { Rgba } from '../../codec/picture.ts';
import type { Correction } from '../../vision/calibration.ts';
import type { CutOff } from '../../vision/cut-off.ts';
import type { Room } from '../../vision/empty-room.ts';
import type { Decor } from '../../vision/look.ts';
import type { Refusal } from '../../vision/room-training.ts';

export const MODES = ['neural', 'emptyRoom', 'none'] as const;
/** How the background is removed; with `none` it is sent. */
export type CutoutMode = (typeof MODES)[number];

/** There is a picture only while `live`. */
export type CameraStatus =
  | 'off'
  | 'starting'
  /** The model is on its way. */
  | 'loading'
  | 'live'
  /** The model did not load, or handling a frame failed. */
  | 'failed'
  | 'untrained'
  | 'training'
  /** The camera no longer sees the room that it was trained on. */
  | 'moved'
  /** The camera gives no frames. */
  | 'stalled'
  /** The worker itself does not run, so no mode can help. */
  | 'broken';

export type Training =
  | { readonly step: 'idle' }
  | { readonly step: 'countdown'; readonly seconds: number }
  | { readonly step: 'looking' }
  | { readonly step: 'refused'; readonly reason: Refusal };

export interface WorkerState {
  readonly status: CameraStatus;
  /** Of the model's download, from 0 to 1. */
  readonly progress: number;
  /** Whether somebody is in view. If not, the picture is an empty chair. */
  readonly present: boolean;
  /** Where the camera has cut their head off for the last moment. */
  readonly cutOff: CutOff | undefined;
  readonly training: Training;
  readonly hands: 'off' | 'loading' | 'watching' | 'failed';
  /** The attendee is on stage, but this browser cannot encode a picture for it. */
  readonly stageFailed: boolean;
}

export const INITIAL_STATE: WorkerState = {
  status: 'off',
  progress: 0,
  present: false,
  cutOff: undefined,
  training: { step: 'idle' },
  hands: 'off',
  stageFailed: false,
};

/** A port that answers each message with the track's next frame; or, where a track cannot be read, one frame for each `pull`. */
export type Feed = MessagePort | 'pull';

export type PageToWorker =
  | { type: 'link'; port: MessagePort }
  | { type: 'feed'; feed: Feed | null }
  | { type: 'pulled'; frame: ImageBitmap | null }
  | { type: 'settings'; mode: CutoutMode; handDetection: boolean; evenLight: boolean }
  /** What is remembered of this camera. */
  | { type: 'memory'; room: Room | undefined; correction: Correction | undefined }
  | { type: 'mirror'; wanted: boolean }
  | { type: 'decor'; decor: Decor }
  | { type: 'train'; on: boolean }
  | { type: 'retry' }
  /** Whether the stage's frames can go over WebRTC. */
  | { type: 'webrtc'; up: boolean }
  /** Asks for the next frame, at the size of the empty-room comparison, for calibration. */
  | { type: 'grab' };

export type WorkerToPage =
  | { type: 'state'; state: WorkerState }
  | { type: 'pull' }
  | { type: 'mirror'; portrait: Rgba }
  | { type: 'room'; room: Room }
  | { type: 'hand' }
  | { type: 'grabbed'; frame: Rgba | null };

export const MIRROR_SIZE = { width: 320, height: 256 } as const;

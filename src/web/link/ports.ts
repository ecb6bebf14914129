/** What the link worker says to the page, and to the workers of the camera, the room and the stage. */
import type { LinkStats } from '../../client/link-meter.ts';
import type { Join } from '../../client/session.ts';
import type { StageFrame, StagePlace } from '../../codec/frames.ts';
import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import type { LinkReport, NodeMessage } from '../../protocol/messages.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { Request, Watch } from '../../protocol/requests.ts';
import type { Share, Stream } from '../../protocol/streams.ts';
import type { VoiceDelay } from '../audio/ports.ts';

/** What the attendee wants. The link worker tells the node again after every reconnection. */
export interface Wishes {
  readonly microphone: boolean;
  readonly screen: boolean;
  /** Undefined until the page has read its first welcome, which may bring a raised hand from another tab. */
  readonly floor: { readonly hand: boolean; readonly place: StagePlace | null } | undefined;
  readonly willing: boolean;
  readonly able: boolean;
  readonly veiled: boolean;
  /** The microphone goes to the group with the id `group`, or with none to the other person in a private talk. */
  readonly groupMicrophone: boolean;
  readonly group: string | undefined;
  readonly music: boolean;
  readonly watch: Watch;
  readonly interest: number[];
}

export type LinkPorts = Record<
  'camera' | 'room' | 'stage' | 'capture' | 'playback' | 'screen' | 'screenSound' | 'call',
  MessagePort
>;

export type PageToLink =
  | { type: 'ports'; ports: LinkPorts }
  /** `askedAt` is when the attendee asked for a seat, in ms since 1970. */
  | { type: 'join'; url: string; request: Join; askedAt: number }
  /** It is not `onPurpose` where the attendee carries on in another tab. */
  | { type: 'leave'; onPurpose: boolean }
  | { type: 'request'; request: Request }
  | { type: 'wishes'; wishes: Wishes }
  /** Undefined while it is off, or is read by the worklet. */
  | { type: 'microphone'; samples: ReadableStream<AudioData> | undefined }
  | { type: 'outputLatency'; ms: number };

export type LinkToPage =
  | { type: 'message'; message: NodeMessage }
  | { type: 'slide'; record: RecordOf<'slide'> }
  /** The connection is gone, and another is being tried. */
  | { type: 'lost' }
  /** The wait for a seat has lapsed, and no connection is tried any more. */
  | { type: 'lapsed' }
  | { type: 'talking'; seats: number[] }
  | { type: 'stats'; stats: LinkStats }
  | { type: 'report'; report: LinkReport };

/** `lost`: the connection is gone, and with it every stream has ended. */
export type LinkToRoom = RecordOf<'section'>[] | 'lost';

/** A stream whose decoder has lost its place. */
export type RoomToLink = Pick<RecordOf<'section'>, 'section' | 'rung'>;

export type LinkToStage = RecordOf<'stage'> | ({ kind: 'delay' } & VoiceDelay);

/** A number is of bytes that have come by WebRTC. */
export type StageToLink = 'refresh' | number;

export type LinkToCamera =
  /** Which streams to send, and at what rates. One that was not in the share before starts with a key frame. */
  | { type: 'share'; share: Share }
  /** Where on stage the attendee is. The share says whether anyone watches. */
  | { type: 'stage'; place: StagePlace | null }
  | { type: 'key'; stream: Stream }
  /** Seat frames handed over at this `Date.now()`, give or take whole frame intervals, wait least at the node. */
  | { type: 'pace'; dueAt: number }
  /** While the uplink is congested, frames of the large streams are left out before they are encoded. */
  | { type: 'congested'; congested: boolean };

export type CameraToLink =
  | { type: 'seat'; rung: number; frame: SeatFrame }
  | { type: 'stage'; frame: StageFrame }
  /** So much of the stage has gone by WebRTC. */
  | { type: 'sent'; bytes: number }
  /** Whether there is a picture to send. Without one, others see initials. Sent on each change; starts false. */
  | { type: 'picture'; available: boolean };

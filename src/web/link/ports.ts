/** What the link worker says to the page, and to the workers that draw the room and the stage. */
import type { StagePlace } from '../../codec/frames.ts';
import type { LinkReport, NodeMessage } from '../../protocol/messages.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { HallRequest, RequestOf, Watch } from '../../protocol/requests.ts';
import type { VoiceDelay } from '../audio/ports.ts';

/** What the attendee wants. The link worker tells the node again after every reconnection. */
export interface Wishes {
  readonly microphone: boolean;
  readonly screen: boolean;
  /** Undefined until the page has read its first welcome, which may bring a raised hand from another tab. */
  readonly floor: { readonly hand: boolean; readonly place: StagePlace | null } | undefined;
  readonly willing: boolean;
  readonly able: boolean;
  /** The microphone goes to the other person in a private talk, if there is one. */
  readonly privateMicrophone: boolean;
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
  | { type: 'join'; url: string; request: RequestOf<'join'>; askedAt: number }
  /** It is not `onPurpose` where the attendee carries on in another tab. */
  | { type: 'leave'; onPurpose: boolean }
  | { type: 'request'; request: HallRequest }
  | { type: 'wishes'; wishes: Wishes }
  /** Undefined while it is off, or is read by the worklet. */
  | { type: 'microphone'; samples: ReadableStream<AudioData> | undefined }
  | { type: 'outputLatency'; ms: number };

export interface LinkStats {
  readonly downKbps: number;
  readonly upKbps: number;
  readonly roundTripMs: number;
}

export type LinkToPage =
  | { type: 'message'; message: NodeMessage }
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

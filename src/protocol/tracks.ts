/** The tracks of a client's WebRTC connection. All are there from its start, so nothing is ever renegotiated. */
import { MAX_VOICES } from './limits.ts';

export interface TrackSpec {
  readonly mid: string;
  readonly kind: 'audio' | 'video';
  /** `up` is towards the node. */
  readonly direction: 'up' | 'down' | 'both';
  readonly payloadType: number;
  /** As in `a=rtpmap`. */
  readonly encoding: string;
  /** The node's own on this track. */
  readonly ssrc: number;
  /** Further SDP attributes, each with its `a=`. Video has NACK, PLI and REMB without them. */
  readonly lines: readonly string[];
}

/**
 * How UDP is doing, as the client sees it. `shaky`: it has paused, so voice goes both ways for the present.
 * `down`: the WebSocket carries everything.
 */
export const PATHS = ['up', 'shaky', 'down'] as const;
export type Path = (typeof PATHS)[number];

/** The node is never silent on a connection for much longer. */
export const PULSE_EVERY_MS = 40;

/** When UDP pauses, each side sends this much of the latest voice again by the WebSocket. */
export const REPEAT_MS = 600;

const OPUS = 111;
const VP8 = 96;

function voice(mid: string, direction: TrackSpec['direction'], ssrc: number): TrackSpec {
  const lines = [`a=fmtp:${OPUS} useinbandfec=1;usedtx=1;stereo=0`, 'a=ptime:20', 'a=maxptime:20'];
  return { mid, kind: 'audio', direction, payloadType: OPUS, encoding: 'opus/48000/2', ssrc, lines };
}

export const MICROPHONE_TRACK = voice('microphone', 'up', 1001);
export const PRIVATE_TRACK = voice('private', 'both', 1002);
export const PULSE_TRACK = voice('pulse', 'down', 1003);
export const SLOT_TRACKS = Array.from({ length: MAX_VOICES }, (_, slot) => voice(`slot${slot}`, 'down', 1010 + slot));

export const STAGE_TRACK: TrackSpec = {
  mid: 'stage',
  kind: 'video',
  direction: 'both',
  payloadType: VP8,
  encoding: 'VP8/90000',
  ssrc: 1020,
  lines: [`a=fmtp:${VP8} x-google-min-bitrate=800;x-google-start-bitrate=1200`],
};

export const TRACKS: readonly TrackSpec[] = [MICROPHONE_TRACK, PRIVATE_TRACK, PULSE_TRACK, ...SLOT_TRACKS, STAGE_TRACK];

/** The encoded frames that the core deals in. `capturedAt` is in ms since 1970 on the sender's own clock. */

/** Stage codecs in order of preference, as WebCodecs names them. The index is their number on the wire. */
export const STAGE_CODECS = ['vp8', 'avc1.42e01f'] as const;
export type StageCodec = (typeof STAGE_CODECS)[number];

export type StagePlace = 'speaker' | 'panelist';

export interface StageFrame {
  readonly codec: StageCodec;
  readonly key: boolean;
  /** The sender is cut out and drawn on the stage's wall, so the picture needs no border. */
  readonly cutOut: boolean;
  /** Of the lower of a camera's two qualities, which are separate streams. Never set for a screen. */
  readonly low: boolean;
  readonly capturedAt: number;
  /** One VP8 frame, or one H.264 access unit in Annex B form with parameter sets before each key frame. */
  readonly data: Uint8Array;
}

export const VOICE_RATE = 48_000;
export const VOICE_FRAME_MS = 20;

export interface VoiceFrame {
  /** Loudness in −dBov as in RFC 6464: 0 is the loudest, 127 silence. */
  readonly level: number;
  /** The last frame before a suppressed silence. */
  readonly last: boolean;
  /** When its first sample was captured. */
  readonly capturedAt: number;
  /** One mono Opus packet of `VOICE_FRAME_MS`. */
  readonly data: Uint8Array;
}

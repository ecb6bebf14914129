/** What the two audio worklets and the link worker say to each other. Samples are mono at `VOICE_RATE`. */
import type { RouteKey } from '../../protocol/route.ts';

export interface CapturedFrame {
  readonly samples: Float32Array<ArrayBuffer>;
  /** `Date.now()` at its first sample. */
  readonly capturedAt: number;
}

export interface DecodedFrame extends CapturedFrame {
  readonly source: RouteKey;
}

/** A voice's samples leave the worklet this long after their capture time. */
export interface VoiceDelay {
  readonly source: RouteKey;
  readonly delayMs: number;
}

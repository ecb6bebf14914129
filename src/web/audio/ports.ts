/** What the two audio worklets and the link worker say to each other. Samples are mono at `VOICE_RATE`. */

export interface CapturedFrame {
  readonly samples: Float32Array<ArrayBuffer>;
  /** `Date.now()` at its first sample. */
  readonly capturedAt: number;
}

export interface DecodedFrame extends CapturedFrame {
  readonly seat: number;
}

/** A voice's samples leave the worklet this long after their capture time. */
export interface VoiceDelay {
  readonly seat: number;
  readonly delayMs: number;
}

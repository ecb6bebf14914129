import { VOICE_FRAME_MS, VOICE_RATE } from '../frames.ts';
import { Resampler } from './resampler.ts';

export const VOICE_FRAME_SAMPLES = (VOICE_RATE * VOICE_FRAME_MS) / 1000;

/** Cuts mono samples of any rate into voice frames. */
export class VoiceFramer {
  readonly rate: number;
  readonly #resampler: Resampler;
  #frame = new Float32Array(VOICE_FRAME_SAMPLES);
  #filled = 0;

  constructor(rate: number) {
    this.rate = rate;
    this.#resampler = new Resampler(rate, VOICE_RATE);
  }

  /** `full` owns each frame that it is given. */
  push(samples: Float32Array<ArrayBuffer>, full: (frame: Float32Array<ArrayBuffer>) => void): void {
    for (const sample of this.#resampler.process(samples)) {
      this.#frame[this.#filled++] = sample;
      if (this.#filled < VOICE_FRAME_SAMPLES) continue;
      full(this.#frame);
      this.#frame = new Float32Array(VOICE_FRAME_SAMPLES);
      this.#filled = 0;
    }
  }

  /** Forgets the frame that has been begun. */
  discard(): void {
    this.#filled = 0;
  }
}

/** 1 dB under full scale, which leaves room for a resampler's and a codec's overshoot. */
export const CEILING = 0.89;
/** How long the gain takes to fall all the way before a peak, and to come all the way back. */
const ATTACK_MS = 3;
const RELEASE_MS = 400;

/**
 * Keeps a sum of voices under the ceiling. One gain serves every sum of some of them, so that listeners who must
 * not hear themselves need no limiter of their own.
 */
export class Limiter {
  readonly #fall: number;
  readonly #rise: number;
  #gain = 1;

  constructor(rate: number) {
    this.#fall = 1000 / (ATTACK_MS * rate);
    this.#rise = 1000 / (RELEASE_MS * rate);
  }

  /** Turns the next `length` samples of each voice down, in place. */
  apply(voices: readonly Float32Array[], length: number): void {
    const gains = new Float32Array(length);
    let allowed = 1;
    for (let i = length - 1; i >= 0; i--) {
      let above = 0;
      let below = 0;
      for (const voice of voices) {
        if (voice[i] > 0) above += voice[i];
        else below -= voice[i];
      }
      allowed = Math.min(1, allowed + this.#fall, CEILING / Math.max(above, below));
      gains[i] = allowed;
    }
    let gain = this.#gain;
    for (let i = 0; i < length; i++) {
      gain = Math.min(gain + this.#rise, gains[i]);
      if (gain < 1) for (const voice of voices) voice[i] *= gain;
    }
    this.#gain = gain;
  }
}

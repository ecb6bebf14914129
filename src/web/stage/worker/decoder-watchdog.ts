export const CHECK_EVERY_MS = 500;
/** A decoder may keep a few frames back, and a still screen may send no more to push them out. */
const FRAMES_OWED = 8;
/** Patience is counted in checks and not in time, so that a device that has slept or stalled is not taken to have failed. */
const SILENT_CHECKS = 8;
/** Each try costs the sender a key frame, so the rest doubles. */
const REST_CHECKS = { first: 20, most: 240 } as const;

/**
 * Tells when one source's decoders are of no use, and when to try them again. A phone that has run out of decoders may
 * report no error, and just give nothing.
 */
export class DecoderWatchdog {
  /** Frames that have gone in since a picture came out. */
  #owed = 0;
  #silentChecks = 0;
  #restLeft = 0;
  #nextRest: number = REST_CHECKS.first;

  /** While it rests, nothing is to be decoded. */
  get resting(): boolean {
    return this.#restLeft > 0;
  }

  /** A decoder's `first` frame is always owed. */
  fed(first: boolean): void {
    this.#owed += first ? FRAMES_OWED : 1;
  }

  answered(): void {
    this.#owed = this.#silentChecks = 0;
    this.#nextRest = REST_CHECKS.first;
  }

  /** The browser has said that it cannot, so there is nothing to wait for. */
  refused(): void {
    this.#owed = FRAMES_OWED;
    this.#silentChecks = SILENT_CHECKS;
  }

  /** Call it every `CHECK_EVERY_MS`. */
  check(): 'failed' | 'retry' | undefined {
    if (this.resting) return --this.#restLeft === 0 ? 'retry' : undefined;
    if (this.#owed < FRAMES_OWED || ++this.#silentChecks < SILENT_CHECKS) return undefined;
    this.#owed = this.#silentChecks = 0;
    this.#restLeft = this.#nextRest;
    this.#nextRest = Math.min(REST_CHECKS.most, 2 * this.#nextRest);
    return 'failed';
  }
}

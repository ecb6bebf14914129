/**
 * One rate control for every codec. FFmpeg's own need to know the frame rate, which an RTP sender does not tell,
 * and most cannot change their rate while running. A *level* is a quantiser's step, as a power of two.
 */

export interface Levels {
  /** Finer than this, more bits are hard to see, and the rate is left unspent. */
  readonly finest: number;
  /** Past this, frames are left out instead. */
  readonly coarsest: number;
  /** How many times a frame halves when the step doubles. */
  readonly slope: number;
  /** The bits of an ordinary key frame at level 0, and of any other. Only the first guess depends on them. */
  readonly keyBits: number;
  readonly frameBits: number;
}

/** The share of the rate to aim at. */
const AIM = 0.93;
/** In ms of the rate: how far ahead the stream may be before frames are left out, and how much it may save up. */
const MOST_AHEAD_MS = 500;
const MOST_SAVED_MS = 100;
/** A key frame is made coarser, if need be, to take no more than this. */
const KEY_MS = 400;
const REPAY_MS = 1200;
const MEMORY_MS = 400;
/** A finer frame also pays for sharpening the one before it, so the level falls gently. */
const MOST_FALL = 0.15;

export class RateGovernor {
  kbps: number;
  readonly #levels: Levels;
  #intervalMs: number;
  #offeredAt: number | undefined;
  #aheadMs = 0;
  #level = Number.NEGATIVE_INFINITY;
  /** What recent frames would have taken at level 0. */
  #keyBits: number;
  #frameBits: number;

  /** `fps` is a first guess. */
  constructor(levels: Levels, kbps: number, fps: number) {
    this.kbps = kbps;
    this.#levels = levels;
    this.#intervalMs = 1000 / fps;
    this.#keyBits = levels.keyBits;
    this.#frameBits = levels.frameBits;
  }

  /** Tells of a picture, at a time in ms. Returns whether the rate has room for it. */
  admit(at: number): boolean {
    const elapsed = at - (this.#offeredAt ?? at);
    this.#offeredAt = at;
    if (elapsed > 0) this.#intervalMs += (Math.min(elapsed, 1000) - this.#intervalMs) / 6;
    // A clock that stands still or goes back must not stop the stream.
    this.#aheadMs = Math.max(-MOST_SAVED_MS, this.#aheadMs - (elapsed > 0 ? elapsed : 1));
    return this.#aheadMs <= MOST_AHEAD_MS;
  }

  /** For the picture that was admitted. */
  level(key: boolean): number {
    const { finest, coarsest, slope } = this.#levels;
    const budget = this.kbps * this.#intervalMs * Math.max(0.3, AIM - this.#aheadMs / REPAY_MS);
    const forKey = key ? Math.log2(this.#keyBits / (this.kbps * KEY_MS)) / slope : finest;
    const wanted = Math.max(Math.log2(this.#frameBits / budget) / slope, forKey, this.#level - MOST_FALL);
    this.#level = Math.min(coarsest, Math.max(finest, wanted));
    return this.#level;
  }

  /** Tells what it took. */
  spend(bytes: number, key: boolean): void {
    this.#aheadMs += (8 * bytes) / this.kbps;
    const bits = 8 * bytes * 2 ** (this.#level * this.#levels.slope);
    if (key) this.#keyBits = bits;
    else this.#frameBits += (bits - this.#frameBits) * Math.min(0.5, this.#intervalMs / MEMORY_MS);
  }
}

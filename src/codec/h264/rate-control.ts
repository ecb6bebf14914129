import type { Size } from '../picture.ts';

export interface Rate {
  /** The average to stay under, key frames included. */
  readonly kbps: number;
  readonly fps: number;
}

/** Finer than this, the extra bits are hard to see, so an easy picture leaves its budget unspent. */
export const QP_FLOOR = 25;
/** A picture with this many samples is a close-up, which is shown enlarged and looked at closely. */
const CLOSE_UP = { samples: 100_000, qpFloor: 22 } as const;
/** Coarser than this, a face is no longer someone's, so a hard picture overspends instead. */
export const QP_CEILING = 42;

/** How much QP must rise to halve a frame. */
const QP_PER_HALVING = 5.5;
/**
 * Bits a frame that an average talking head takes at QP_FLOOR. They grow more slowly than its samples do, since a
 * larger picture is smoother and comes more often. Only the first guess depends on it.
 */
const TYPICAL = { bits: 1280, samples: 6400, exponent: 0.7 } as const;
/** How long the memory of recent frames is, and how long overspending takes to repay. */
const MEMORY_SECONDS = 1.5;
const REPAY_SECONDS = 3;
/** A key frame's bits are charged to this many frames after it, so that quality does not dip behind it. */
const KEY_FRAME_TERM = 45;
/** The most that QP moves in a frame. */
const MAX_RISE = 3;
const MAX_FALL = 1;

/** Capped quality: the finest QP, down to a floor, whose average rate fits the budget. */
export class RateControl {
  readonly #floor: number;
  #frameBudget = 0;
  #fps = 0;
  #qp: number;
  /** What recent P frames would have taken at QP_FLOOR, in bits. */
  #complexity: number;
  /** Bits spent beyond the budget; below zero, saved. */
  #debt = 0;
  /** Bits of key frames that are not charged yet, and how many of them each frame takes on. */
  #deferred = 0;
  #instalment = 0;

  constructor({ width, height }: Size, rate: Rate) {
    this.setRate(rate);
    this.#floor = width * height >= CLOSE_UP.samples ? CLOSE_UP.qpFloor : QP_FLOOR;
    this.#complexity = TYPICAL.bits * ((width * height) / TYPICAL.samples) ** TYPICAL.exponent;
    this.#qp = this.#affordableQp();
  }

  setRate({ kbps, fps }: Rate): void {
    if (!(kbps > 0 && fps > 0 && Number.isFinite(kbps * fps))) {
      throw new RangeError(`a rate needs a positive kbps and fps, not ${kbps} and ${fps}`);
    }
    this.#frameBudget = (1000 * kbps) / fps;
    this.#fps = fps;
  }

  /** For the next frame. A key frame gets no finer one, which would show as a pulse of sharpness. */
  get qp(): number {
    return Math.round(this.#qp);
  }

  /** Accounts for the frame that was just coded. */
  record(key: boolean, bits: number): void {
    if (key) {
      this.#deferred += bits;
      this.#instalment = this.#deferred / KEY_FRAME_TERM;
    } else {
      const atFloor = bits * 2 ** ((this.qp - QP_FLOOR) / QP_PER_HALVING);
      this.#complexity += (atFloor - this.#complexity) / Math.max(1, MEMORY_SECONDS * this.#fps);
      this.#debt += bits;
    }
    const charged = Math.min(this.#instalment, this.#deferred);
    const second = this.#frameBudget * this.#fps;
    this.#deferred -= charged;
    // Neither a long rest nor a long spell at the ceiling may govern the minutes after it.
    this.#debt = clamp(this.#debt + charged - this.#frameBudget, -second / 2, REPAY_SECONDS * second);
    this.#qp += clamp(this.#affordableQp() - this.#qp, -MAX_FALL, MAX_RISE);
  }

  #affordableQp(): number {
    const repayment = this.#debt / Math.max(1, REPAY_SECONDS * this.#fps);
    const target = Math.max(
      this.#frameBudget - Math.min(this.#instalment, this.#deferred) - repayment,
      this.#frameBudget / 8,
    );
    return clamp(QP_FLOOR + QP_PER_HALVING * Math.log2(this.#complexity / target), this.#floor, QP_CEILING);
  }
}

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

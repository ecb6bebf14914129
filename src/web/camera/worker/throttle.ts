/** The most of the worker's time that fluid pictures take. The rest is for the tiled rungs, the hall and the voice. */
const BUSY = 0.8;
/** How much of the usual work one frame replaces. A single slow frame, such as a key frame, changes little. */
const WEIGHT = 0.15;

/** Lowers the frame rate evenly to what the device can do. Times are in ms. */
export class Throttle {
  #workMs = 0;
  #startedAt = Number.NEGATIVE_INFINITY;

  /** The frame rate that the device can keep up. */
  get fps(): number {
    return (1000 * BUSY) / Math.max(1, this.#workMs);
  }

  waitMs(now: SteadyTime): number {
    return Math.max(0, this.#startedAt + this.#workMs / BUSY - now);
  }

  record(startedAt: number, now: SteadyTime): void {
    this.#startedAt = startedAt;
    // A device that was asleep did not work all that time.
    this.#workMs += WEIGHT * (Math.min(now - startedAt, 1000) - this.#workMs);
  }
}

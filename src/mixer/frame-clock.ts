import { VIDEO_CLOCK_RATE } from '../net/rtp/payloads/payload-types.ts';

const MAX_SLOTS_PER_SECOND = 120;
/** In RTP ticks. Past this, frames are stamped as closely as can be until the clock has caught up. */
const MAX_LEAD = VIDEO_CLOCK_RATE;

/**
 * Stamps output frames on a coarse lattice. FFmpeg takes the frame rate from the common divisor of the steps between
 * timestamps, and at 90,000 frames a second a recording of the stream all but stops.
 */
export class FrameClock {
  readonly #slotsPerFrame: number;
  /** In RTP ticks. */
  readonly #slot: number;
  #latest = Number.NEGATIVE_INFINITY;

  constructor(fps: number) {
    this.#slotsPerFrame = 2 ** Math.floor(Math.log2(MAX_SLOTS_PER_SECOND / fps));
    this.#slot = Math.round(VIDEO_CLOCK_RATE / fps / this.#slotsPerFrame);
  }

  /** Rising timestamps for the frames of a tick at `at` ms. Several share the interval to come. */
  stamp(at: number, frames: number): number[] {
    const start = Math.round((at * (VIDEO_CLOCK_RATE / 1000)) / this.#slot) * this.#slot;
    const slots = Math.max(1, this.#slotsPerFrame / 2 ** Math.ceil(Math.log2(frames)));
    return Array.from({ length: frames }, (_, i) => {
      const next = this.#latest + (this.#latest - start < MAX_LEAD ? this.#slot : 1);
      this.#latest = Math.max(next, start + Math.min(i * slots, this.#slotsPerFrame) * this.#slot);
      return this.#latest;
    });
  }
}

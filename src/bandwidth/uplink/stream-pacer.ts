import { BitrateBudget } from '../../base/bitrate-budget.ts';
import type { StreamRate } from '../../protocol/streams.ts';
import { retune } from './retune.ts';

/** When one stream's frames may be made, by its share's frame rate and bit rate. Times are in ms. */
export class StreamPacer {
  /** Undefined while the stream is not in the share. */
  rate: StreamRate | undefined;
  /** The stream is new in the share, and somebody waits for its first frame. */
  starting = false;
  /** Frames can only be had on a beat, the camera's or the node's, so one may come this much early. */
  readonly #earlyMs: number;
  readonly #allowance = new BitrateBudget(0, 0);
  #dueAt = Number.NEGATIVE_INFINITY;

  constructor(beatMs: number) {
    this.#earlyMs = beatMs / 2;
  }

  follow(rate: StreamRate | undefined, slackMs: number, now: number): void {
    this.starting = rate !== undefined && (this.starting || !this.rate);
    this.rate = rate;
    if (!rate) return;
    retune(this.#allowance, rate.kbps, slackMs, now);
    this.#dueAt = Math.min(this.#dueAt, this.starting ? now : now + 1000 / rate.fps);
  }

  /** How long until the next frame may be made: 0 if now, and infinite outside the share. */
  waitMs(now: number): number {
    if (!this.rate) return Number.POSITIVE_INFINITY;
    const room = this.#allowance.room(now);
    const early = Math.min(this.#earlyMs, 500 / this.rate.fps);
    return Math.max(0, this.#dueAt - early - now, room > 0 ? 0 : 1 - (8 * room) / this.rate.kbps);
  }

  /** Tells that a frame is being made. */
  take(now: number): void {
    if (!this.rate) return;
    const interval = 1000 / this.rate.fps;
    this.#dueAt = this.starting
      ? now + interval
      : Math.max(this.#dueAt, now - Math.min(this.#earlyMs, interval / 2)) + interval;
    this.starting = false;
  }

  spend(bytes: number, now: number): void {
    this.#allowance.spend(bytes, now);
  }
}

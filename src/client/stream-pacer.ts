import { BitrateBudget } from '../base/bitrate-budget.ts';
import type { StreamRate } from '../protocol/streams.ts';

/** When one stream's frames may be made, by its share's frame rate and bit rate. Times are in ms. */
export class StreamPacer {
  /** Undefined while the stream is not in the share. */
  rate: StreamRate | undefined;
  /** The stream is new in the share, and somebody waits for its first frame. */
  starting = false;
  /** Set when the stream enters the share. Whoever sends the key frame clears it. */
  keyWanted = false;
  /**
   * Frames can only be had on a beat, the camera's or the node's, so one may come this much early.
   * With no beat, any within half an interval of its time will do.
   */
  readonly #earlyMs: number;
  readonly #allowance = new BitrateBudget(0, 0);
  #dueAt = Number.NEGATIVE_INFINITY;

  constructor(beatMs = Number.POSITIVE_INFINITY) {
    this.#earlyMs = beatMs / 2;
  }

  follow(rate: StreamRate | undefined, slackMs: number, now: SteadyTime): void {
    this.starting = rate !== undefined && (this.starting || !this.rate);
    this.rate = rate;
    if (!rate) return;
    this.keyWanted ||= this.starting;
    // What was sent within the old share is not paid for again at a lower rate, which would freeze the picture for
    // seconds: the wait for the next frame never grows.
    const allowance = this.#allowance;
    const before = allowance.room(now);
    const least = before < 0 ? (before * rate.kbps) / allowance.kbps : 0;
    [allowance.kbps, allowance.slackMs] = [rate.kbps, slackMs];
    allowance.spend(Math.min(0, allowance.room(now) - least), now);
    this.#dueAt = Math.min(this.#dueAt, this.starting ? now : now + 1000 / rate.fps);
  }

  /** How long until the next frame may be made: 0 if now, and infinite outside the share. */
  waitMs(now: SteadyTime): number {
    if (!this.rate) return Number.POSITIVE_INFINITY;
    const room = this.#allowance.room(now);
    const early = Math.min(this.#earlyMs, 500 / this.rate.fps);
    return Math.max(0, this.#dueAt - early - now, room > 0 ? 0 : 1 - (8 * room) / this.rate.kbps);
  }

  /** Tells that a frame is being made. A sender that keeps its own frame rate does not, and is held to the bit rate alone. */
  take(now: SteadyTime): void {
    if (!this.rate) return;
    const interval = 1000 / this.rate.fps;
    this.#dueAt = this.starting
      ? now + interval
      : Math.max(this.#dueAt, now - Math.min(this.#earlyMs, interval / 2)) + interval;
    this.starting = false;
  }

  spend(bytes: number, now: SteadyTime): void {
    this.#allowance.spend(bytes, now);
  }
}

/** A new pace may bring one frame forward by this share of the interval. A larger change waits a beat instead. */
const SLACK = 0.05;
const MARGIN_MS = 6;
/** How much of the longest recent preparation is remembered from one frame to the next. */
const DECAY = 0.9;

/** When to start on each seat frame, so that it is as fresh as can be and yet ready on the beat. Times are in ms. */
export class SeatClock {
  readonly #interval: number;
  #phase = 0;
  #lastDue = Number.NEGATIVE_INFINITY;
  #lastSent = Number.NEGATIVE_INFINITY;
  #work = 40;

  constructor(fps: number) {
    this.#interval = 1000 / fps;
  }

  /** Puts the beat on `dueAt`, give or take whole intervals. */
  pace(dueAt: number): void {
    if (Number.isFinite(dueAt)) this.#phase = dueAt % this.#interval;
  }

  next(now: WallTime): { startAt: number; dueAt: number } {
    const interval = this.#interval;
    const lead = Math.min(this.#work + MARGIN_MS, 0.9 * interval);
    // A clock that was set back must not leave us waiting for the time that it showed before.
    const last = Math.min(this.#lastDue, now + interval / 2);
    const sent = Math.min(this.#lastSent, now);
    const earliest = Math.max(now + 0.1 * interval, sent + 0.5 * interval, last + (1 - SLACK) * interval);
    this.#lastDue = this.#phase + Math.ceil((earliest - this.#phase) / interval) * interval;
    return { startAt: this.#lastDue - lead, dueAt: this.#lastDue };
  }

  /** Tells when a frame was handed over. One that was very late takes the next beat too. */
  sent(now: WallTime): void {
    this.#lastSent = now;
  }

  /** Tells how long after its `startAt` a frame was ready. */
  took(ms: number): void {
    this.#work = Math.max(Math.min(ms, this.#interval), this.#work * DECAY + ms * (1 - DECAY));
  }
}

/** Past this, the timestamps have jumped. */
const MAX_ERROR_MS = 1000;
/** For each packet. Towards a quicker arrival it moves fast, and otherwise only as far as two clocks drift. */
const STEP_MS = { earlier: 0.5, later: 0.02 };

/** Gives a stream's timestamps a time on our clock: when they would arrive on the quickest trip seen. */
export class ArrivalClock {
  #last: { ssrc: number; timestamp: number; at: number } | undefined;

  timeOf(ssrc: number, timestamp: number, clockRate: number, now: number): number {
    const last = this.#last;
    const expected = last?.ssrc === ssrc ? last.at + (1000 * ((timestamp - last.timestamp) | 0)) / clockRate : now;
    const error = now - expected;
    const at =
      Math.abs(error) > MAX_ERROR_MS ? now : expected + Math.max(-STEP_MS.earlier, Math.min(STEP_MS.later, error));
    this.#last = { ssrc, timestamp, at };
    return at;
  }
}

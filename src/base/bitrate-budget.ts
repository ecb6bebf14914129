/** Keeps a stream to a rate. A frame's size is known only once it is made, so the last one may overdraw. */
export class BitrateBudget {
  /** May be changed at any time. */
  kbps: number;
  /** How far ahead of the rate the stream may run. */
  slackMs: number;
  /** Sent, and not yet paid for by time. */
  #owedBits = 0;
  #paidAt = Number.NEGATIVE_INFINITY;

  constructor(kbps: number, slackMs: number) {
    this.kbps = kbps;
    this.slackMs = slackMs;
  }

  /** Bytes that may go at `now` (ms). While it is not above zero, frames are left out. */
  room(now: Time): number {
    if (this.#owedBits > 0) this.#owedBits = Math.max(0, this.#owedBits - Math.max(0, now - this.#paidAt) * this.kbps);
    this.#paidAt = now;
    return (this.slackMs * this.kbps - this.#owedBits) / 8;
  }

  spend(bytes: number, now: Time): void {
    this.room(now);
    this.#owedBits += 8 * bytes;
  }
}

/** When a sender's sound and pictures were captured, on our clock. All times are in ms. */
import type { SenderInfo } from '../../../net/rtp/rtcp.ts';

/** A time further than this from its packet's arrival comes from a clock that has jumped, or a wrong report. */
const MOST_ASTRAY_MS = 2000;
/** Reports disagree a little with one another, and each correction is a small break in the sound. */
const TOLERANCE_MS = 10;

/** How our clock differs from the wall clock in one sender's reports. Its streams share it, which keeps them in step. */
export class WallClock {
  #offset = 0;
  #fittedAt = Number.NEGATIVE_INFINITY;

  /** Undefined if the time does not fit, while those of the sender's other stream do. */
  toOurs(theirs: number, now: number): number | undefined {
    const unset = this.#fittedAt === Number.NEGATIVE_INFINITY;
    if (unset || Math.abs(theirs + this.#offset - now) > MOST_ASTRAY_MS) {
      if (now - this.#fittedAt < MOST_ASTRAY_MS) return undefined;
      this.#offset = now - theirs;
    }
    this.#fittedAt = now;
    return theirs + this.#offset;
  }
}

/** Follows one stream's timestamps: by its sender reports, and until there is one, by when it began to arrive. */
export class StreamClock {
  #last: { timestamp: number; at: number } | undefined;

  capturedAt(timestamp: number, clockRate: number, now: number, report?: SenderInfo, wall?: WallClock): number {
    const since = (earlier: number): number => (((timestamp - earlier) | 0) * 1000) / clockRate;
    const continued = this.#last ? this.#last.at + since(this.#last.timestamp) : now;
    let at = Math.abs(continued - now) > MOST_ASTRAY_MS ? now : continued;
    const theirs = report && 1000 * (report.ntpSeconds + report.ntpFraction / 2 ** 32) + since(report.rtpTimestamp);
    const reported = theirs === undefined ? undefined : wall?.toOurs(theirs, now);
    if (reported !== undefined && Math.abs(reported - at) > TOLERANCE_MS) at = reported;
    this.#last = { timestamp, at };
    return at;
  }
}

/** A link whose capacity halves, and a receiver behind it that reports its loss every five seconds. */
import { writeRtcp } from '../../src/net/rtp/rtcp.ts';
import { round } from '../support/figures.ts';

export const HALVES_AT_MS = 6000;
export const BOTTLENECK_SECONDS = 24;
const REPORT_MS = 5000;
const QUEUE_MS = 200;
/** A rate is taken over this long, which holds one key frame. */
const WINDOW_MS = 2000;

export class Bottleneck {
  readonly #offered: { ms: number; bytes: number }[] = [];
  #reportAt: number;
  /** In bytes a millisecond: half of what was sent before. */
  #capacity: number | undefined;
  #freeAt = 0;
  #tally = { packets: 0, lost: 0 };

  constructor(firstReportMs: number) {
    this.#reportAt = firstReportMs;
  }

  /** Gives a receiver report when one is due. */
  take(ssrc: number, bytes: number, ms: number): Uint8Array | undefined {
    if (ms >= HALVES_AT_MS) this.#capacity ??= (this.#rate(HALVES_AT_MS) + this.#rate(HALVES_AT_MS - WINDOW_MS)) / 4;
    this.#offered.push({ ms, bytes });
    this.#tally.packets++;
    if (this.#freeAt - ms > QUEUE_MS) this.#tally.lost++;
    else if (this.#capacity) this.#freeAt = Math.max(this.#freeAt, ms) + bytes / this.#capacity;
    if (ms < this.#reportAt) return undefined;
    const fractionLost = Math.min(255, Math.floor((256 * this.#tally.lost) / this.#tally.packets));
    this.#reportAt += REPORT_MS;
    this.#tally = { packets: 0, lost: 0 };
    const rest = { cumulativeLost: 0, highestSequence: 0, jitter: 0, lastSenderReport: 0, delaySinceSenderReport: 0 };
    return writeRtcp([{ type: 'report', ssrc: 1000 + ssrc, blocks: [{ ssrc, fractionLost, ...rest }] }]);
  }

  /** From the halving to the end of the first window from which on all fit. Null if the last does not. */
  secondsToFit(): number | null {
    let fitsFrom: number | null = null;
    for (
      let end = 1000 * BOTTLENECK_SECONDS;
      end > HALVES_AT_MS && this.#rate(end) < (this.#capacity ?? 0);
      end -= 100
    ) {
      fitsFrom = round((end - HALVES_AT_MS) / 1000, 1);
    }
    return fitsFrom;
  }

  #rate(endMs: number): number {
    const within = this.#offered.filter(({ ms }) => ms < endMs && ms >= endMs - WINDOW_MS);
    return within.reduce((sum, { bytes }) => sum + bytes, 0) / WINDOW_MS;
  }
}

import type { Verdict } from '../net/webrtc/congestion.ts';
import { Capacity } from './capacity.ts';

/** For this long after a cut, reports still tell of the time before it. */
const SETTLING_MS = 2000;
const RISE = 1.4;
/** The first cut leaves room for a moving picture: one bad second looks just like a thin link. */
const LEAST_KBPS = { first: 200, later: 40 } as const;
/** Nobody sends or is sent more of the stage, so there is no need to know. */
const PLENTY_KBPS = 5000;

/** What a link carries of the stage over WebRTC, in kb/s, one way. */
export class RtpEstimate {
  readonly #capacity = new Capacity({ first: 4000, most: 64_000 });
  #cutAt = Number.NEGATIVE_INFINITY;

  get kbps(): number {
    return this.#capacity.kbps > PLENTY_KBPS ? Number.POSITIVE_INFINITY : this.#capacity.kbps;
  }

  judged({ link, kbps }: Verdict, now: SteadyTime): void {
    if (link === 'clear' && this.kbps < Number.POSITIVE_INFINITY) this.#capacity.raise(RISE * this.kbps, now);
    if (link !== 'full' || now - this.#cutAt < SETTLING_MS) return;
    this.#cutAt = now;
    const least = this.kbps > 2 * LEAST_KBPS.first ? LEAST_KBPS.first : LEAST_KBPS.later;
    this.#capacity.met(Math.max(least, Math.min(this.kbps, kbps)), now);
  }
}

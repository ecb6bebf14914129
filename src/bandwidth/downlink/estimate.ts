import { Capacity } from '../capacity.ts';
import { canBeTimed, type Echo } from './window.ts';

/** Pictures must have waited for the link this long, without a break, before its rate is taken. */
const FULL_MS = 700;
/** A rate is taken from no less than one of these. A single late echo of a few faces tells of the device, not the link. */
const ENOUGH = { echoes: 8, bytes: 8000 } as const;
/** An echo that is later than this has stood in a queue. Without one, it is the window that holds pictures back. */
const QUEUED_MS = 20;
/** Less than this is what voice alone does to a thin link. */
const LEAST_JITTER_MS = 50;
/** Echoes that follow one another this much faster than their mean rate were held up together, and not by the link. */
const BUNCHED = 4;
/** The part of its echoes that must have queued for a link to count as full. */
const STANDING = 0.8;
/** While it is the window that holds pictures back, that widens, and the estimate comes down only slowly. */
const WIDENING = { step: 1.5, most: 5 } as const;
const EASING = 0.9;
const RISE_EVERY_MS = 600;
const MOST_RISE = 2.5;
/** Bursts mislead on a link with a shaper. Once they have, it rises for a while only a little past what it carries. */
const WARY = { ms: 60_000, rise: 1.6 } as const;
/** What timers and a busy device add to any echo. */
const NOISE_MS = 3;
const LEAST_BURST_BYTES = 600;
/** An estimate so low that nothing fits would never be put to the test. After this long without one, it rises on trust. */
const UNTESTED = { ms: 4000, rise: 2, upToKbps: 100 } as const;

/**
 * What one viewer's link carries, in kb/s of pictures. While the link is full, that is simply what arrives.
 * While it is not, a burst that comes through quickly proves that it would carry more.
 */
export class DownlinkEstimate {
  readonly #capacity = new Capacity({ first: 1500, most: 4000 });
  #waiting = false;
  /** Since the first echo after pictures began to wait. */
  #full: { readonly since: number; readonly echoes: (Echo & { readonly at: number })[] } | undefined;
  #bursts: Echo[] = [];
  #burstsSince = 0;
  #bytesSince = 0;
  #testedAt = 0;
  #congested = false;
  #widened = 1;

  get kbps(): number {
    return this.#capacity.kbps;
  }

  /** The rate that the window should be sized for. */
  get windowKbps(): number {
    return this.#widened * this.kbps;
  }

  /** Whether pictures have been waiting ever since the link was last found full. */
  get congested(): boolean {
    return this.#congested;
  }

  /** Whether pictures were left waiting for the link, each time that some were due. */
  waits(waiting: boolean): void {
    this.#waiting = waiting;
    if (waiting) return;
    this.#full = undefined;
    this.#congested = false;
  }

  /** `voiceKbps` goes ahead of pictures, but too evenly to slow a burst as much as it should. */
  echoed(echo: Echo, voiceKbps: number, now: SteadyTime): void {
    if (this.#waiting) this.#measureFull(echo, now);
    if (echo.burst >= LEAST_BURST_BYTES && this.kbps < Number.POSITIVE_INFINITY) this.#bursts.push(echo);
    if (this.#waiting || echo.burst >= LEAST_BURST_BYTES) this.#testedAt = now;
    if (now - this.#testedAt > UNTESTED.ms) {
      this.#capacity.raise(Math.min(UNTESTED.upToKbps, UNTESTED.rise * Math.max(this.kbps, 10)), now);
      this.#testedAt = now;
    }
    this.#bytesSince += echo.bytes;
    if (now - this.#burstsSince < RISE_EVERY_MS) return;
    // Only the large bursts count: a shaper lets small ones through at any speed.
    const largest = Math.max(...this.#bursts.map(({ burst }) => burst));
    const rates = this.#bursts.map(({ burst, queuedMs }) =>
      burst < largest / 2 ? 0 : (8 * burst) / (queuedMs + NOISE_MS),
    );
    const carried = (8 * this.#bytesSince) / (now - this.#burstsSince);
    if (carried > 2 * this.kbps) this.#capacity.proved(carried);
    const most = now - this.#capacity.mistakenAt < WARY.ms ? WARY.rise * carried : MOST_RISE * Math.max(this.kbps, 100);
    this.#capacity.raise(Math.min(Math.max(...rates) - voiceKbps, most), now);
    this.#bytesSince = 0;
    this.#bursts = [];
    this.#burstsSince = now;
  }

  #measureFull(echo: Echo, now: SteadyTime): void {
    if (this.#full) {
      const { since, echoes } = this.#full;
      const carried = echo.joined ? (echoes.pop()?.bytes ?? 0) : 0;
      echoes.push({ ...echo, bytes: carried + echo.bytes, at: now });
      if (now - since < FULL_MS) return;
      const bits = 8 * echoes.reduce((sum, { bytes }) => sum + bytes, 0);
      const few = echoes.filter(({ bytes }) => bytes > 0).length < ENOUGH.echoes && bits < 8 * ENOUGH.bytes;
      if (few) return;
      const kbps = bits / (now - since);
      const bunchedBits = echoes
        .filter(({ bytes, at }, i) => 8 * bytes > BUNCHED * kbps * (at - (echoes[i - 1]?.at ?? since)))
        .reduce((sum, { bytes }) => sum + 8 * bytes, 0);
      // A busy device or a radio link holds things up now and then. A full link does so always, and evenly.
      const even = bunchedBits < bits / 3;
      // Bursts of one segment cannot show bunching, so then one echo within the link's jitter is enough to doubt it.
      const timed = echoes.some(({ burst }) => canBeTimed(burst));
      const promptMs = QUEUED_MS + (timed || echo.jitterMs < LEAST_JITTER_MS ? 0 : echo.jitterMs);
      const queued = echoes.filter(({ bytes, queuedMs }) => queuedMs > promptMs || bytes === 0).length;
      const full = even && (timed ? queued > STANDING * echoes.length : queued === echoes.length);
      this.#congested = full && kbps < this.kbps;
      if (full) this.#capacity.met(kbps, now);
      else if (even || kbps > this.kbps) this.#capacity.kbps = Math.max(kbps, EASING * Math.min(this.kbps, 2 * kbps));
      this.#widened = full ? 1 : Math.min(WIDENING.most, WIDENING.step * this.#widened);
    }
    this.#full = { since: now, echoes: [] };
  }
}

import { Capacity } from './capacity.ts';
import type { Echo } from './downlink-window.ts';

/** Pictures must have waited for the link this long, without a break, before its rate is taken. */
const FULL_MS = 700;
/** An echo that is later than this has stood in a queue. Without one, it is the window that holds pictures back. */
const QUEUED_MS = 20;
const RISE_EVERY_MS = 600;
const MOST_RISE = 2.5;
/** Bursts mislead on a link with a shaper. Once they have, it rises for a while only a little past what it carries. */
const WARY = { ms: 60_000, rise: 1.6 } as const;
/** What timers and a busy device add to any echo. */
const NOISE_MS = 3;
const LEAST_BURST_BYTES = 600;

/**
 * What one viewer's link carries, in kb/s of pictures. While the link is full, that is simply what arrives.
 * While it is not, a burst that comes through quickly proves that it would carry more.
 */
export class DownlinkEstimate {
  readonly #capacity = new Capacity({ first: 1500, most: 4000 });
  #waiting = false;
  /** Since the first echo after pictures began to wait. */
  #full: { readonly since: number; bytes: number; queued: boolean } | undefined;
  #bursts: Echo[] = [];
  #burstsSince = 0;
  #bytesSince = 0;
  #congested = false;

  get kbps(): number {
    return this.#capacity.kbps;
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
  echoed(echo: Echo, voiceKbps: number, now: number): void {
    if (this.#waiting) this.#measureFull(echo, now);
    if (echo.burst >= LEAST_BURST_BYTES && this.kbps < Number.POSITIVE_INFINITY) this.#bursts.push(echo);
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

  #measureFull({ bytes, queuedMs }: Echo, now: number): void {
    const full = this.#full;
    if (full) {
      full.bytes += bytes;
      full.queued ||= queuedMs > QUEUED_MS;
      if (now - full.since < FULL_MS) return;
      const kbps = (8 * full.bytes) / (now - full.since);
      this.#congested = full.queued && kbps < this.kbps;
      if (full.queued || kbps > this.kbps) this.#capacity.met(kbps, now);
    }
    this.#full = { since: now, bytes: 0, queued: false };
  }
}

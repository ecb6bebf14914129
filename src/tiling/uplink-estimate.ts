import { Capacity } from './capacity.ts';

/** A ping that takes this much longer than the quickest has stood in a queue. One alone may be chance. */
const QUEUED_MS = 200;
const PINGS_KEPT = 60;
/** The part of a full link that is given out, so that its queue drains. */
const DRAINING = 0.75;
/** Less than this fills no link, so a queue has another cause. */
const LOADED_KBPS = 20;
const RISE = 1.3;
/** No sender is asked for more, so there is no need to know. */
const PLENTY_KBPS = 5000;

/** What one sender's link carries, in kb/s of pictures. Each ping tells how long it took, on top of a fixed offset. */
export class UplinkEstimate {
  readonly #capacity = new Capacity({ first: 4000, most: 32_000 });
  #offsets: number[] = [];
  #last = { at: 0, queued: false };
  #bytes = 0;

  get kbps(): number {
    return this.#capacity.kbps > PLENTY_KBPS ? Number.POSITIVE_INFINITY : this.#capacity.kbps;
  }

  received(pictureBytes: number): void {
    this.#bytes += pictureBytes;
  }

  /** `sentAt` is on the sender's clock. */
  pinged(sentAt: number, now: number): void {
    this.#offsets.push(now - sentAt);
    if (this.#offsets.length > PINGS_KEPT) this.#offsets.shift();
    const elapsedMs = now - this.#last.at;
    if (elapsedMs < QUEUED_MS) return;
    const queued = now - sentAt > Math.min(...this.#offsets) + QUEUED_MS;
    const kbps = (8 * this.#bytes) / elapsedMs;
    if (queued && this.#last.queued && kbps > LOADED_KBPS) this.#capacity.met(DRAINING * kbps, now);
    else if (!queued && this.kbps < Number.POSITIVE_INFINITY) this.#capacity.raise(RISE * Math.max(this.kbps, 40), now);
    this.#last = { at: now, queued };
    this.#bytes = 0;
  }
}

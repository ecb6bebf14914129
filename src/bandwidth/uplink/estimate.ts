import type { Verdict } from '../../net/webrtc/congestion.ts';
import { Capacity } from '../capacity.ts';
import { RtpEstimate } from '../rtp-estimate.ts';

/** A ping that takes this much longer than the quickest has stood in a queue. One alone may be chance. */
const QUEUED_MS = 200;
const PINGS_KEPT = 60;
/** The part of a full link that is given out, so that its queue drains. */
const DRAINING = 0.75;
/** Less than this fills no link, so a queue has another cause. */
export const LOADED_KBPS = 20;
const RISE = 1.3;
/** No sender is asked for more, so there is no need to know. */
const PLENTY_KBPS = 5000;
/** A verdict on the stage's packets holds this long. */
const VERDICT_MS = 2000;

/** What one sender's link carries, in kb/s of pictures. Each ping tells how long it took, on top of a fixed offset. */
export class UplinkEstimate {
  readonly #capacity = new Capacity({ first: 4000, most: 32_000 });
  #offsets: number[] = [];
  #last = { at: 0, queued: false };
  #bytes = 0;
  #rtp: { readonly estimate: RtpEstimate; readonly judgedAt: number } | undefined;

  get kbps(): number {
    return Math.min(this.#pingedKbps, DRAINING * (this.#rtp?.estimate.kbps ?? Number.POSITIVE_INFINITY));
  }

  /** While the stage comes over WebRTC, its packets tell of queues. A late ping may only have been lost once. */
  judged(verdict: Verdict, now: SteadyTime): void {
    this.#rtp = { estimate: this.#rtp?.estimate ?? new RtpEstimate(), judgedAt: now };
    this.#rtp.estimate.judged(verdict, now);
  }

  received(pictureBytes: number): void {
    this.#bytes += pictureBytes;
  }

  /** `sentAt` is on the sender's clock. */
  pinged(sentAt: number, now: SteadyTime): void {
    this.#offsets.push(now - sentAt);
    if (this.#offsets.length > PINGS_KEPT) this.#offsets.shift();
    const elapsedMs = now - this.#last.at;
    if (elapsedMs < QUEUED_MS) return;
    if (this.#rtp && now - this.#rtp.judgedAt > VERDICT_MS) this.#rtp = undefined;
    const queued = !this.#rtp && now - sentAt > Math.min(...this.#offsets) + QUEUED_MS;
    const kbps = (8 * this.#bytes) / elapsedMs;
    if (queued && this.#last.queued && kbps > LOADED_KBPS) this.#capacity.met(DRAINING * kbps, now);
    else if (!queued && this.#pingedKbps < Number.POSITIVE_INFINITY)
      this.#capacity.raise(RISE * Math.max(this.#pingedKbps, 40), now);
    this.#last = { at: now, queued };
    this.#bytes = 0;
  }

  get #pingedKbps(): number {
    return this.#capacity.kbps > PLENTY_KBPS ? Number.POSITIVE_INFINITY : this.#capacity.kbps;
  }
}

/** The rate of one speaker's video, from the loss that its receivers report. Rates are in kb/s. */

const MIN_KBPS = 32;
/** Above this share of packets lost the rate falls, and below the next it may rise. */
const CONGESTED = 0.05;
const CLEAR = 0.02;
/** A cut leaves room for queues to drain. */
const HEADROOM = 0.85;
/** A share of the rate, a second. After a cut the rise starts from nothing, and takes this long to reach it. */
const RISE = 0.04;
const CAREFUL_MS = 60_000;
const MAX_RISE_MS = 8000;
/** This share of the receivers, and always the worst of several, has no say. */
const IGNORED_SHARE = 0.1;
const SILENT_MS = 30_000;
const MAX_RECEIVERS = 256;
/** A shorter stretch says too little about what was sent. */
const MIN_SPAN_MS = 400;
const RECENT_MS = 2500;

interface Mark {
  readonly bytes: number;
  readonly at: number;
}

interface Receiver {
  kbps: number;
  /** Its own estimate, from REMB. */
  wish: number;
  cutAt?: number;
  /** In its latest report. */
  congested?: boolean;
  reported: Mark;
  heardAt: number;
}

/** Each receiver has the rate that would suit it alone. The output takes the lowest but for the worst few. */
export class LossBasedRate {
  readonly #max: number;
  readonly #receivers = new Map<number, Receiver>();
  #bytes = 0;
  /** Two recent marks, so that a receiver's first report has a stretch to be measured over. */
  #marks: [Mark, Mark];
  kbps: number;

  constructor(maxKbps: number, now: WallTime) {
    this.#max = maxKbps;
    this.kbps = maxKbps;
    this.#marks = [this.#mark(now), this.#mark(now)];
  }

  get isCut(): boolean {
    return this.kbps < this.#max;
  }

  count(bytes: number, now: WallTime): void {
    this.#bytes += bytes;
    if (now - this.#marks[1].at < RECENT_MS) return;
    this.#marks = [this.#marks[1], this.#mark(now)];
    this.#choose(now);
  }

  /** `loss` is the share lost since that receiver's last report. */
  report(ssrc: number, loss: number, now: WallTime): void {
    const receiver = this.#receiver(ssrc, now);
    const span = receiver ? now - receiver.reported.at : 0;
    if (!receiver || span < MIN_SPAN_MS) return;
    const sent = (8 * (this.#bytes - receiver.reported.bytes)) / span;
    receiver.reported = this.#mark(now);
    if (sent === 0) return;
    // Straight after a cut, any loss says that it was not enough.
    const falls = loss > (receiver.congested ? 0 : CONGESTED);
    receiver.congested = loss > CONGESTED;
    if (falls) {
      // The loss may have begun late in the report's span, so a moderate one is taken for half as much again.
      const share = Math.min(1 - loss, Math.max(0.45, 1 - 1.5 * loss));
      receiver.kbps = Math.min(receiver.kbps, HEADROOM * share * sent);
      receiver.cutAt = now;
    } else if (loss < CLEAR) {
      const { cutAt = Number.NEGATIVE_INFINITY, kbps } = receiver;
      const seconds = Math.min(span, MAX_RISE_MS) / 1000;
      const risen = kbps * (1 + RISE * seconds * Math.min(1, (now - cutAt) / CAREFUL_MS) ** 2);
      // A rate that nobody has tried proves nothing.
      receiver.kbps = Math.min(risen, Math.max(kbps, this.kbps * (1 + RISE * seconds)));
    }
    receiver.kbps = Math.min(this.#max, Math.max(MIN_KBPS, receiver.kbps));
    this.#choose(now);
  }

  wish(ssrc: number, kbps: number, now: WallTime): void {
    const receiver = this.#receiver(ssrc, now);
    if (receiver) receiver.wish = Math.max(MIN_KBPS, kbps);
    this.#choose(now);
  }

  forget(ssrc: number, now: WallTime): void {
    if (this.#receivers.delete(ssrc)) this.#choose(now);
  }

  #receiver(ssrc: number, now: WallTime): Receiver | undefined {
    if (!this.#receivers.has(ssrc) && this.#receivers.size < MAX_RECEIVERS) {
      this.#receivers.set(ssrc, { kbps: this.kbps, wish: this.#max, reported: this.#marks[0], heardAt: now });
    }
    const receiver = this.#receivers.get(ssrc);
    if (receiver) receiver.heardAt = now;
    return receiver;
  }

  #choose(now: WallTime): void {
    for (const [ssrc, { heardAt }] of this.#receivers) if (now - heardAt > SILENT_MS) this.#receivers.delete(ssrc);
    const rates = [...this.#receivers.values()].map(({ kbps, wish }) => Math.min(kbps, wish)).sort((a, b) => a - b);
    const ignored = rates.length > 1 ? Math.ceil(IGNORED_SHARE * rates.length) : 0;
    this.kbps = Math.min(this.#max, rates.at(ignored) ?? this.#max);
  }

  #mark(at: number): Mark {
    return { bytes: this.#bytes, at };
  }
}

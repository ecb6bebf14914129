/** Radio links lose a few percent whatever is sent, so only more than this is taken for congestion. */
const CONGESTED_LOSS = 0.1;
const MIN_SHARE = 1 / 8;
/** The rate is halved at most this often, so that reports can show what the last cut did. */
const FALL_MS = 2000;
/** Longer than the gap between two reports of one receiver. */
const CALM_MS = 7000;
const RISE_MS = 1500;
/** A report that covers this many packets counts as much as all before it. */
const EVEN_WEIGHT_PACKETS = 40;
const FORGET_MS = 30_000;
const MAX_RECEIVERS = 256;

/** The share of its frame rate that the agent sends: down by halves when most receivers lose packets, up by eighths. */
export class OutputRate {
  /** The latest to report, oldest first. */
  readonly #receivers = new Map<object, { loss: number; at: number; packets: number }>();
  #share = 1;
  #packets = 0;
  #fellAt = Number.NEGATIVE_INFINITY;
  #riseAt = 0;

  countSent(packets: number): void {
    this.#packets += packets;
  }

  /** `loss` is from 0 to 1, since that receiver's report before. */
  report(receiver: object, loss: number, now: WallTime): void {
    const before = this.#receivers.get(receiver);
    const covered = before ? Math.max(1, this.#packets - before.packets) : Math.min(this.#packets, EVEN_WEIGHT_PACKETS);
    const earlier = before?.loss ?? 0;
    const smoothed = earlier + ((loss - earlier) * covered) / (covered + EVEN_WEIGHT_PACKETS);
    this.#receivers.delete(receiver);
    this.#receivers.set(receiver, { loss: smoothed, at: now, packets: this.#packets });
    for (const [other, { at }] of this.#receivers) {
      if (now - at < FORGET_MS && this.#receivers.size <= MAX_RECEIVERS) break;
      this.forget(other);
    }
    const congested = [...this.#receivers.values()].filter((other) => other.loss > CONGESTED_LOSS).length;
    if (Math.min(loss, smoothed) <= CONGESTED_LOSS || 2 * congested < this.#receivers.size) return;
    this.#riseAt = now + CALM_MS;
    if (now - this.#fellAt < FALL_MS) return;
    this.#fellAt = now;
    this.#share = Math.max(MIN_SHARE, this.#share / 2);
  }

  forget(receiver: object): void {
    this.#receivers.delete(receiver);
  }

  /** From 1/8 to 1. */
  share(now: WallTime): number {
    if (this.#share < 1 && now >= this.#riseAt) {
      this.#share = Math.min(1, this.#share + MIN_SHARE);
      this.#riseAt = now + RISE_MS;
    }
    return this.#share;
  }
}

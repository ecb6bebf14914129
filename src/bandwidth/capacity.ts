/** A limit that is met again this soon after a rise shows that the rise was a mistake. */
const MISTAKE_MS = 6000;
/** A rise by less is within the error of the measurements. */
const LEAST_RISE = 1.2;

/** What a link is believed to carry. It falls at once, and waits longer to rise each time that a rise has failed. */
export class Capacity {
  kbps = Number.POSITIVE_INFINITY;
  /** When a rise last proved a mistake. */
  mistakenAt = Number.NEGATIVE_INFINITY;
  readonly #patience: { readonly first: number; readonly most: number };
  #patienceMs: number;
  #metAt = Number.NEGATIVE_INFINITY;
  #raisedAt = Number.NEGATIVE_INFINITY;

  constructor(patienceMs: { readonly first: number; readonly most: number }) {
    this.#patience = patienceMs;
    this.#patienceMs = patienceMs.first;
  }

  /** The link was full, and carried this much. */
  met(kbps: number, now: SteadyTime): void {
    if (this.#raisedAt > this.#metAt && kbps < this.kbps) {
      const { first, most } = this.#patience;
      if (now - this.#raisedAt < MISTAKE_MS) this.mistakenAt = now;
      this.#patienceMs = this.mistakenAt === now ? Math.min(most, 2 * this.#patienceMs) : first;
    }
    this.kbps = kbps;
    this.#metAt = now;
  }

  /** The link has carried this much, far more than was believed, so nothing that was learnt of it holds. */
  proved(kbps: number): void {
    this.kbps = kbps;
    this.#metAt = this.mistakenAt = Number.NEGATIVE_INFINITY;
  }

  raise(kbps: number, now: SteadyTime): void {
    if (now - this.#metAt < this.#patienceMs || kbps < LEAST_RISE * this.kbps) return;
    this.kbps = kbps;
    this.#raisedAt = now;
  }
}

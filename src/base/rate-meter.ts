/** The weight of a moment falls to 1/e over this long. */
const MEMORY_MS = 3000;

/** A stream's recent rate. */
export class RateMeter {
  #startedAt: number | undefined;
  #at = 0;
  #bits = 0;

  add(bytes: number, now: SteadyTime): void {
    this.#startedAt ??= now;
    this.#bits = this.#faded(now) + 8 * bytes;
    this.#at = now;
  }

  /** In kb/s. Undefined until it has run long enough for its first key frame not to mislead. */
  kbps(now: SteadyTime): number | undefined {
    const ageMs = now - (this.#startedAt ?? now);
    return ageMs < MEMORY_MS ? undefined : this.#faded(now) / (MEMORY_MS * (1 - Math.exp(-ageMs / MEMORY_MS)));
  }

  #faded(now: SteadyTime): number {
    return this.#bits === 0 ? 0 : this.#bits * Math.exp((this.#at - now) / MEMORY_MS);
  }
}

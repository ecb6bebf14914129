/** What one viewer's echoes said in a round of `NodeLink`. */
export interface PathReading {
  /** The quickest echo's round trip. */
  readonly tookMs: number;
  /** The quickest ever. */
  readonly baseMs: number;
}

/** The window's round trip is a recent one, so it takes in a queue that others keep standing. This one never does. */
export class PathDelay {
  #baseMs = Number.POSITIVE_INFINITY;
  #leastMs = Number.POSITIVE_INFINITY;
  #bytes = 0;

  echoed(tookMs: number, bytes: number): void {
    this.#baseMs = Math.min(this.#baseMs, tookMs);
    this.#leastMs = Math.min(this.#leastMs, tookMs);
    this.#bytes += bytes;
  }

  /** Of pictures that are known to have arrived since this was last asked. */
  takeBytes(): number {
    const bytes = this.#bytes;
    this.#bytes = 0;
    return bytes;
  }

  /** Where no echo has come, one that is overdue stands for it. */
  takeReading(waitingMs: number): PathReading | undefined {
    const [leastMs, baseMs] = [this.#leastMs, this.#baseMs];
    this.#leastMs = Number.POSITIVE_INFINITY;
    if (leastMs < Number.POSITIVE_INFINITY) return { tookMs: leastMs, baseMs };
    return waitingMs > baseMs ? { tookMs: waitingMs, baseMs } : undefined;
  }
}

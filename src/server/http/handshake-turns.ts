/** Handshakes have the node for this long, and then voice has its turn. One takes 1 to 5 ms. */
const SLICE_MS = 3;

/** Runs TLS handshakes in the order of arrival, a few at a time, so that a thousand arrivals do not hold up those who are in. */
export class HandshakeTurns {
  readonly #waiting = new Set<() => void>();
  #running = false;

  /** Returns what gives the place up. */
  add(begin: () => void): () => void {
    this.#waiting.add(begin);
    if (!this.#running) setImmediate(() => this.#next(performance.now() + SLICE_MS));
    this.#running = true;
    return () => this.#waiting.delete(begin);
  }

  #next(until: number): void {
    const [begin] = this.#waiting;
    this.#running = begin !== undefined;
    if (!begin) return;
    if (performance.now() > until) {
      setImmediate(() => this.#next(performance.now() + SLICE_MS));
      return;
    }
    this.#waiting.delete(begin);
    begin();
    // Node does the work in a tick of its own, which comes before this one.
    process.nextTick(() => this.#next(until));
  }
}

/** A beat that keeps its phase, which senders aim at, even when one is missed. It ticks once for each `wind`. */
export class Ticker {
  readonly #periodMs: number;
  readonly #tick: () => void;
  #nextAt: number;
  #timer: NodeJS.Timeout | undefined;
  #immediate: NodeJS.Immediate | undefined;
  #closed = false;

  /** `originAt` is in ms since 1970. Tickers with the same tick together, as far as their machines' clocks agree. */
  constructor(periodMs: number, originAt: number, tick: () => void) {
    this.#periodMs = periodMs;
    this.#tick = tick;
    this.#nextAt = performance.now() - (Math.abs(Date.now() - originAt) % periodMs);
  }

  get isWound(): boolean {
    return this.#timer !== undefined;
  }

  get dueInMs(): number {
    return Math.round(this.#nextAt - performance.now());
  }

  wind(): void {
    if (this.#timer || this.#closed) return;
    const now = performance.now();
    this.#nextAt += this.#periodMs * Math.max(1, Math.ceil((now - this.#nextAt) / this.#periodMs));
    // Timers run before sockets are read. Waiting for those lets every frame that has arrived into this tick.
    this.#timer = setTimeout(() => {
      this.#immediate = setImmediate(() => {
        this.#timer = undefined;
        this.#tick();
      });
    }, this.#nextAt - now);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    clearImmediate(this.#immediate);
  }
}

/** A drawing that is to come, of the seats that have changed. The earliest of the times asked for holds. */
export class RedrawTimer {
  readonly seats = new Set<number>();
  ranAt = 0;
  readonly #run: () => void;
  #timer: number | undefined;
  #dueAt = Number.POSITIVE_INFINITY;

  constructor(run: () => void) {
    this.#run = run;
  }

  get waiting(): boolean {
    return this.#dueAt < Number.POSITIVE_INFINITY;
  }

  within(ms: number): void {
    const dueAt = performance.now() + Math.max(0, ms);
    if (dueAt >= this.#dueAt) return;
    this.#dueAt = dueAt;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#dueAt = Number.POSITIVE_INFINITY;
      this.ranAt = performance.now();
      this.#run();
      this.seats.clear();
    }, ms);
  }
}

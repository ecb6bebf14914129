/** So many of something in so long. What one period leaves unused is lost. */
export class Quota {
  readonly #most: number;
  readonly #inMs: number;
  #since = Number.NEGATIVE_INFINITY;
  #spent = 0;

  constructor({ most, inMs }: { readonly most: number; readonly inMs: number }) {
    this.#most = most;
    this.#inMs = inMs;
  }

  left(now: SteadyTime): number {
    return now - this.#since >= this.#inMs ? this.#most : this.#most - this.#spent;
  }

  spend(count: number, now: SteadyTime): void {
    if (now - this.#since >= this.#inMs) [this.#since, this.#spent] = [now, 0];
    this.#spent += count;
  }
}

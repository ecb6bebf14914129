/** A block's age limit is up to this much shorter, by its number, so that a still picture is not sent in one burst. */
const SPREAD_MS = 500;
const GOLDEN_RATIO = 0.618034;

/** Says which blocks to send: those that have changed, and those that have not been sent for too long. */
export class Ageing {
  readonly #dueAt: Float64Array;
  readonly #maxAgeMs: number;

  /** At first every block is due. */
  constructor(blocks: number, maxAgeMs: number) {
    this.#dueAt = new Float64Array(blocks).fill(Number.NEGATIVE_INFINITY);
    this.#maxAgeMs = maxAgeMs;
  }

  touch(block: number): void {
    this.#dueAt[block] = Number.NEGATIVE_INFINITY;
  }

  touchAll(): void {
    this.#dueAt.fill(Number.NEGATIVE_INFINITY);
  }

  /** Whether the block is due at `now` (ms). If so, it counts as sent. */
  take(block: number, now: WallTime): boolean {
    if (now < this.#dueAt[block]) return false;
    this.#dueAt[block] = now + this.#maxAgeMs - SPREAD_MS * ((block * GOLDEN_RATIO) % 1);
    return true;
  }
}

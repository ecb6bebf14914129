/** From one IDR picture to the next, when every sender answers at once. */
const PERIOD_MS = 2000;
/** However they answer, the next is out by then. */
const LATEST_MS = 2750;
/** A receiver's request is not met sooner after an IDR picture. Counting ticks too spares a congested stream. */
const REST = { ms: 1000, ticks: 6 } as const;
/** How long senders have to answer. */
const PATIENCE = { ms: 400, ticks: 3 } as const;

/**
 * Decides when a tiled H.264 stream starts afresh. An IDR picture needs a key frame of every seat, so all senders are
 * asked together, and the stream waits a moment for those who answered in time before.
 */
export class RefreshSchedule {
  #now = Number.NaN;
  #tickMs = 0;
  #refreshedAt = Number.NEGATIVE_INFINITY;
  #askedAt = Number.NEGATIVE_INFINITY;
  #wanted = false;
  #waiting = false;
  /** Cells that have not answered the latest round in time, and those of them that the stream waits for. */
  #silent = new Set<number>();
  #awaited = new Set<number>();

  /** Brings the next round forward. */
  hurry(): void {
    this.#wanted = true;
  }

  /** The cell's sender has sent a key frame, or has left. */
  answer(cell: number): void {
    this.#awaited.delete(cell);
    if (this.#patient()) this.#silent.delete(cell);
  }

  /** What this tick does: go on, go on and ask `occupied` for key frames, send nothing, or send an IDR picture. */
  tick(now: WallTime, occupied: readonly number[]): 'live' | 'ask' | 'wait' | 'refresh' {
    this.#tickMs = now - this.#now || 0;
    this.#now = now;
    const age = now - this.#refreshedAt;
    const ageAtNextTick = age + this.#tickMs;
    if (this.#waiting && this.#awaited.size > 0 && this.#patient() && ageAtNextTick <= LATEST_MS) return 'wait';
    if (this.#waiting || age === Number.POSITIVE_INFINITY) {
      this.#refreshedAt = now;
      this.#waiting = false;
      this.#wanted = false;
      return 'refresh';
    }
    const rested = age >= Math.max(REST.ms, REST.ticks * this.#tickMs);
    if (ageAtNextTick < PERIOD_MS && !(this.#wanted && rested)) return 'live';
    this.#awaited = new Set(occupied.filter((cell) => !this.#silent.has(cell)));
    this.#silent = new Set(occupied);
    this.#askedAt = now;
    this.#waiting = true;
    return 'ask';
  }

  #patient(): boolean {
    return this.#now - this.#askedAt < Math.max(PATIENCE.ms, (PATIENCE.ticks - 0.5) * this.#tickMs);
  }
}

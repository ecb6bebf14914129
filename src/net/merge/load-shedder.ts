/** A move costs a sender its seat, so a small or passing difference in load is left alone. */
const LEAST_GAP = 4;
const DWELL_MS = 10_000;
/** Long enough for the loads to show the move before. */
const PACE_MS = 1000;

/** When an agent should send a client away. It starts at a wide gap that lasts, and goes on until the loads are even. */
export class LoadShedder {
  /** Undefined while there is no gap to close. */
  #dueAt: number | undefined;
  #shedding = false;

  /** `least` is the lowest load among the agents that a client could go to, and infinite if there is none. */
  isDue(load: number, least: number, now: number): boolean {
    if (load - least < (this.#shedding ? 2 : Math.max(LEAST_GAP, load / 4))) {
      this.#dueAt = undefined;
      this.#shedding = false;
      return false;
    }
    this.#dueAt ??= now + DWELL_MS;
    if (now < this.#dueAt) return false;
    this.#dueAt = now + PACE_MS;
    this.#shedding = true;
    return true;
  }
}

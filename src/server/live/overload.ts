/** Whether a node has more work than it can do in time. */

/** In ms of unbroken trouble, or calm, before the verdict changes. A start or a crowd's arrival passes sooner. */
const LASTING_MS = { trouble: 10_000, calm: 5000 };
/** A node that is late while it uses less of a core than this is held up by something else than its own people. */
const BUSY_PART = 0.75;
/** With fewer, keeping people out would not help. */
const LEAST_PEOPLE = 20;

/** What was measured over about a second. */
export interface LoadSample {
  readonly spanMs: number;
  /** How late timers ran, on average. */
  readonly lagMs: number;
  /** The process's CPU time, as a part of the span. */
  readonly cpu: number;
  /** The part of the span in which the event loop was not idle. */
  readonly busy: number;
}

export class Overload {
  overloaded = false;
  readonly #maxLagMs: number;
  /** How long the samples have spoken against the verdict. */
  #againstMs = 0;

  constructor(maxLagMs: number) {
    this.#maxLagMs = maxLagMs;
  }

  take({ spanMs, lagMs, cpu }: LoadSample, people: number): void {
    const against = this.overloaded
      ? lagMs < this.#maxLagMs / 2 || people < LEAST_PEOPLE
      : lagMs > this.#maxLagMs && cpu > BUSY_PART && people >= LEAST_PEOPLE;
    // One long stall is not a lasting load.
    this.#againstMs = against ? this.#againstMs + Math.min(spanMs, 2000) : 0;
    if (this.#againstMs < LASTING_MS[this.overloaded ? 'calm' : 'trouble']) return;
    this.overloaded = !this.overloaded;
    this.#againstMs = 0;
  }
}

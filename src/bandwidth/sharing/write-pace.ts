import type { NodeLink } from './node-link.ts';

/** With so few listeners on a node, nothing waits for company. */
const FEW = 16;
/** The gap grows with the root of their number, up to a third of a tick. */
const GAP = { msARoot: 3.6, usualMs: 66, mostMs: 100 } as const;
/** More writes a second than this leave a core no time for anything else. */
const MOST_WRITES = 15_000;
/** What the gap is multiplied by: while people converse in groups, usually, and while the node is short of time. */
const STEPS = [0.46, 1, 1.5];
/** Parts of its time. A node takes the next longer gap above the first, and goes back below one of the others. */
const BUSY = { short: 0.85, spare: [0.72, 0.55] } as const;

/** From so many listeners, a link with room to spare is marked only this often. It is just under two ticks, or five. */
const MARKS = { from: 64, gapMs: 350, shortGapMs: 950 } as const;

/**
 * How long a node gathers voice before it writes to a listener again. A write costs about the same whatever is in it,
 * and all of a node's halls share one core, so this goes by their listeners together.
 */
export class WritePace {
  readonly #listeners = new Map<object, number>();
  #total = 0;
  readonly #conversing = new Set<object>();
  readonly #link: NodeLink;
  #step = 0;

  constructor(link: NodeLink) {
    this.#link = link;
  }

  /** On a link with little to spare, voice would wait behind a tick's sections if they all went at once. */
  get spreads(): boolean {
    return this.#link.isFound;
  }

  get gapMs(): number {
    const usual = Math.min(GAP.usualMs, GAP.msARoot * Math.sqrt(Math.max(0, this.#total - FEW)));
    const needed = Math.max(
      (1000 * this.#total) / MOST_WRITES,
      usual * STEPS[Math.max(this.#step, this.#conversing.size > 0 ? 0 : 1)],
    );
    return Math.min(GAP.mostMs, this.#total > FEW ? needed : 0);
  }

  /** Each mark comes back as a read, which costs about as much as a write. */
  get markGapMs(): number {
    return this.#total < MARKS.from ? 0 : this.#step === 2 ? MARKS.shortGapMs : MARKS.gapMs;
  }

  get listeners(): number {
    return this.#total;
  }

  /** `conversing`: they are in groups, where every moment's delay is felt. */
  demand(hall: object, listeners: number, conversing = false): void {
    this.#conversing[conversing ? 'add' : 'delete'](hall);
    this.#total += listeners - (this.#listeners.get(hall) ?? 0);
    if (listeners > 0) this.#listeners.set(hall, listeners);
    else this.#listeners.delete(hall);
  }

  /** The node has worked for this part of the last few seconds. */
  worked(busy: number): void {
    if (busy > BUSY.short) this.#step = this.#conversing.size > 0 ? Math.min(2, this.#step + 1) : 2;
    else if (busy < (BUSY.spare[this.#step - 1] ?? 0)) this.#step--;
  }
}

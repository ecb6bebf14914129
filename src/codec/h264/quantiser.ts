import { MAX_LEVEL, writeBlock } from './cavlc.ts';
import { coeffTokenTable } from './cavlc-tables.ts';

/** Rounds coefficients to levels, weighing the error of each choice against its exact length in CAVLC. */
export class Quantiser {
  /** The input: a block's unrounded levels, in scan order. */
  readonly exact = new Float64Array(16);
  /** The error that the last block's levels remove, in bits' worth, less the bits that they take. */
  gain = 0.5;
  /** Set when a level was too large for CAVLC and had to be cut. Whoever reads it clears it. */
  clipped = false;
  readonly #thorough: boolean;

  constructor(thorough: boolean) {
    this.#thorough = thorough;
  }

  /** Accounts for a block that is left empty. */
  leaveEmpty(nC: number): number {
    this.gain = -coeffTokenTable(nC).write(undefined, 0);
    return 0;
  }

  /**
   * Quantises scan positions `first` to `end - 1` into `levels` from `at + first`, which must be zero. `worth` is the
   * bits' worth of a squared error of one level. Returns TotalCoeff.
   */
  quantise(levels: Int16Array, at: number, first: number, end: number, nC: number, worth: number): number {
    const exact = this.exact;
    const rounding = this.#thorough ? 0.42 : 0.35;
    let totalCoeff = 0;
    let removed = 0;
    for (let i = first; i < end; i++) {
      const magnitude = Math.abs(exact[i]);
      let level = (magnitude + rounding) | 0;
      if (level === 0) continue;
      if (level > MAX_LEVEL) {
        level = MAX_LEVEL;
        this.clipped = true;
      }
      levels[at + i] = exact[i] < 0 ? -level : level;
      removed += level * (2 * magnitude - level);
      totalCoeff++;
    }
    this.leaveEmpty(nC);
    if (totalCoeff === 0) return 0;

    let bits = writeBlock(undefined, levels, at + first, end - first, nC);
    for (let i = end - 1; i >= first && this.#thorough; i--) {
      const level = levels[at + i];
      if (level === 0) continue;
      const added = 2 * (Math.abs(exact[i]) - Math.abs(level)) + 1;
      // Lowering a level that was already rounded down can only pay if it disappears.
      if (added > (Math.abs(level) === 1 ? 1.5 : 1)) continue;
      levels[at + i] = level > 0 ? level - 1 : level + 1;
      const fewer = writeBlock(undefined, levels, at + first, end - first, nC);
      if (bits - fewer > added * worth) {
        bits = fewer;
        removed -= added;
        if (levels[at + i] === 0) totalCoeff--;
      } else {
        levels[at + i] = level;
      }
    }
    if (totalCoeff > 0 && removed * worth - bits > this.gain) {
      this.gain = removed * worth - bits;
      return totalCoeff;
    }
    for (let i = first; i < end; i++) levels[at + i] = 0;
    return 0;
  }
}

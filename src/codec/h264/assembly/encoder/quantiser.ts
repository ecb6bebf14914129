/** Rounds coefficients to levels, weighing the error of each choice against its exact length in CAVLC. */
import { coeffTokenCode } from '../codes.ts';
import { symbol } from './bits.ts';
import { codeBlock, codedScans, lastOf, levelAt, MAX_LEVEL } from './cavlc.ts';
import { clearLevels } from './macroblock.ts';
import { thorough } from './workbench.ts';

/** The input: a block's unrounded levels, in scan order. */
const exact = memory.data(8 * 16, 16);
/** The error that the last block's levels remove, in bits' worth, less the bits that they take. */
export let gain: f64 = 0;
let clipped: bool = false;

export function setExact(scan: i32, level: f64): void {
  store<f64>(exact + 8 * scan, level);
}

/** Whether a level was too large for CAVLC and had to be cut, since this was last asked. */
export function takeClipped(): bool {
  const was = clipped;
  clipped = false;
  return was;
}

/** Accounts for a block that is left empty. */
export function leaveEmpty(nC: i32): i32 {
  gain = -symbol(false, coeffTokenCode(nC), 0);
  return 0;
}

/**
 * Quantises scan positions `first` to `end - 1` into `levels`, which must be zero. `worth` is the bits' worth of a
 * squared error of one level. Returns TotalCoeff.
 */
export function quantise(levels: usize, first: i32, end: i32, nC: i32, worth: f64): i32 {
  const rounding: f64 = thorough ? 0.42 : 0.35;
  let scans = 0;
  for (let i = first; i < end; i++) scans |= i32(abs(load<f64>(exact + 8 * i)) + rounding >= 1) << i;
  leaveEmpty(nC);
  if (scans === 0) return 0;

  let removed: f64 = 0;
  for (let rest = scans; rest !== 0; rest &= rest - 1) {
    const value = load<f64>(exact + 8 * ctz(rest));
    const rounded = <i32>(abs(value) + rounding);
    const level = min(rounded, MAX_LEVEL);
    if (level < rounded) clipped = true;
    store<i16>(levels + 2 * ctz(rest), value < 0 ? -level : level);
    removed += <f64>level * (2 * abs(value) - level);
  }
  let bits = codeBlock(false, levels, first, end, nC);
  for (let rest = thorough ? scans : 0; rest !== 0; rest ^= 1 << lastOf(rest)) {
    const i = lastOf(rest);
    const level = levelAt(levels, i);
    const added = 2 * (abs(load<f64>(exact + 8 * i)) - abs(level)) + 1;
    // Lowering a level that was already rounded down can only pay if it disappears.
    if (added > (abs(level) === 1 ? 1.5 : 1.0)) continue;
    store<i16>(levels + 2 * i, level > 0 ? level - 1 : level + 1);
    const fewer = codeBlock(false, levels, first, end, nC);
    if (<f64>(bits - fewer) > added * worth) {
      bits = fewer;
      removed -= added;
    } else store<i16>(levels + 2 * i, level);
  }
  const totalCoeff = popcnt(codedScans(levels));
  if (totalCoeff > 0 && removed * worth - bits > gain) {
    gain = removed * worth - bits;
    return totalCoeff;
  }
  clearLevels(levels);
  return 0;
}

import { coeffTokenCode, runBeforeCode, totalZerosCode } from '../codes.ts';
import { symbol, u } from './bits.ts';

export const CHROMA_DC_NC = -1;
/** The largest magnitude that the Baseline profile's longest level_prefix can express in every context. */
export const MAX_LEVEL = 2063;

/** A bit for each of the 16 levels at `levels` that is not zero. */
export function codedScans(levels: usize): i32 {
  const bytes = i8x16.narrow_i16x8_s(v128.load(levels), v128.load(levels, 16));
  return i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) ^ 0xffff;
}

export function levelAt(levels: usize, scan: i32): i32 {
  return load<i16>(levels + 2 * scan);
}

export function lastOf(scans: i32): i32 {
  return 31 - clz(scans);
}

function codeLevel(writes: bool, levelCode: i32, suffixLength: i32): i32 {
  const escapeCode = suffixLength === 0 ? 30 : 15 << suffixLength;
  // Each is level_prefix, as zeros and a one, and then level_suffix.
  if (levelCode >= escapeCode) return u(writes, 16 + 12, (1 << 12) | (levelCode - escapeCode));
  if (suffixLength === 0 && levelCode >= 14) return u(writes, 15 + 4, (1 << 4) | (levelCode - 14));
  const one = 1 << suffixLength;
  return u(writes, (levelCode >> suffixLength) + 1 + suffixLength, one | (levelCode & (one - 1)));
}

/**
 * `residual_block_cavlc()` (clauses 7.3.5.3.2 and 9.2), of scan positions `first` to `end - 1`. The rest of the 16 levels
 * are zero. Returns its length in bits.
 */
export function codeBlock(writes: bool, levels: usize, first: i32, end: i32, nC: i32): i32 {
  const scans = codedScans(levels);
  const totalCoeff = popcnt(scans);
  let rest = scans;
  let trailingOnes = 0;
  let signs = 0;
  for (; rest !== 0 && trailingOnes < 3 && abs(levelAt(levels, lastOf(rest))) === 1; trailingOnes++) {
    signs = 2 * signs + i32(levelAt(levels, lastOf(rest)) < 0);
    rest ^= 1 << lastOf(rest);
  }
  let bits = symbol(writes, coeffTokenCode(nC), 4 * totalCoeff + trailingOnes);
  if (totalCoeff === 0) return bits;
  bits += u(writes, trailingOnes, signs);

  let suffixLength = i32(totalCoeff > 10 && trailingOnes < 3);
  for (let saved = trailingOnes < 3 ? 2 : 0; rest !== 0; rest ^= 1 << lastOf(rest), saved = 0) {
    const level = levelAt(levels, lastOf(rest));
    bits += codeLevel(writes, 2 * abs(level) - 1 - i32(level > 0) - saved, suffixLength);
    suffixLength = max(suffixLength, 1);
    if (suffixLength < 6 && abs(level) > 3 << (suffixLength - 1)) suffixLength++;
  }

  if (totalCoeff === end - first) return bits;
  let scan = lastOf(scans);
  let zerosLeft = scan + 1 - first - totalCoeff;
  bits += symbol(writes, totalZerosCode(end - first, totalCoeff), zerosLeft);
  for (rest = scans ^ (1 << scan); rest !== 0 && zerosLeft > 0; rest ^= 1 << scan) {
    const runBefore = scan - lastOf(rest) - 1;
    bits += symbol(writes, runBeforeCode(zerosLeft), runBefore);
    zerosLeft -= runBefore;
    scan = lastOf(rest);
  }
  return bits;
}

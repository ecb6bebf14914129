/**
 * The way of coding the current macroblock that is on trial, and the best so far. A trial's samples are made in place, in
 * the seat's picture. Outside a picture, samples lie in 24 rows of 16:
 *
 *     +---------+
 *     |    Y    |  16 rows
 *     +----+----+
 *     | Cb | Cr |   8 rows
 *     +----+----+
 */
import { cb, chromaOffset, cr, FIRST_CHROMA_BLOCK, luma, lumaOffset, placeOf, width } from '../seat.ts';

export const SAMPLES = 384;
export const CB_OFFSET = 256;
export const CR_OFFSET = 264;

/** After the types of `../seat.ts`. */
export const P_SKIP = 4;
export const I_4X4 = 5;
export const I_16X16 = 6;

/** The DC blocks have levels but no samples of their own. Cr's follows Cb's. */
export const LUMA_DC_BLOCK = 24;
export const CHROMA_DC_BLOCK = 25;
const LEVEL_BYTES = 32 * (CHROMA_DC_BLOCK + 2);

class Macroblock {
  type: i32 = 0;
  qp: i32 = 0;
  /** coded_block_pattern: a bit for each luma 8x8, plus 16 for chroma DC or 32 for chroma DC and AC. */
  cbp: i32 = 0;
  intra16x16Mode: i32 = 0;
  chromaMode: i32 = 0;
}

/** Its fields, its vectors, its modes and its levels. */
const BYTES = 32 + 16 + 16 + LEVEL_BYTES;
const trial = memory.data(BYTES, 16);
const best = memory.data(BYTES + SAMPLES, 16);

export const mb = changetype<Macroblock>(trial);
/** By the 8x8 block at which each partition starts. */
export const vectors = trial + 32;
export const intra4x4Modes = vectors + 16;

/** 16 of 16 bits, in scan order. */
export function levelsOf(block: i32): usize {
  return intra4x4Modes + 16 + 32 * block;
}

export function clearLevels(levels: usize): void {
  v128.store(levels, i16x8.splat(0));
  v128.store(levels, i16x8.splat(0), 16);
}

/** Leaves the trial with no residual. */
export function startTrial(type: i32, qp: i32): void {
  mb.type = type;
  mb.qp = qp;
  mb.cbp = 0;
  memory.fill(levelsOf(0), 0, LEVEL_BYTES);
}

/** Where a block starts among a macroblock's samples. */
export function offsetOf(block: i32): i32 {
  const first = block < FIRST_CHROMA_BLOCK ? 0 : block < 20 ? CB_OFFSET : CR_OFFSET;
  return first + 16 * (placeOf(block) & 12) + 4 * (placeOf(block) & 3);
}

/** Copies the current macroblock out of a picture of the seat's size. */
export function loadSamples(picture: usize, samples: usize): void {
  for (let row = 0, at = picture + lumaOffset(); row < 256; row += 16, at += width)
    v128.store(samples + row, v128.load(at));
  for (let row = 0, at = picture - luma + chromaOffset(); row < 128; row += 16, at += width >> 1) {
    store<u64>(samples + row, load<u64>(cb + at), CB_OFFSET);
    store<u64>(samples + row, load<u64>(cr + at), CR_OFFSET);
  }
}

export function keepTrial(): void {
  memory.copy(best, trial, BYTES);
  loadSamples(luma, best + BYTES);
}

/** Makes what was last kept the trial again, with its samples. */
export function restoreBest(): void {
  const samples = best + BYTES;
  memory.copy(trial, best, BYTES);
  for (let row = 0, at = luma + lumaOffset(); row < 256; row += 16, at += width)
    v128.store(at, v128.load(samples + row));
  for (let row = 0, at = chromaOffset(); row < 128; row += 16, at += width >> 1) {
    store<u64>(cb + at, load<u64>(samples + row, CB_OFFSET));
    store<u64>(cr + at, load<u64>(samples + row, CR_OFFSET));
  }
}

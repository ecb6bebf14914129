/** The transforms and scaling of clause 8.5. Levels are in scan order; every other block is 4x4 in raster order. */
import { MAX_QP } from './seat-rules.ts';

/** Table 8-13: the raster position of each scan position. */
export const ZIGZAG = Uint8Array.from([0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15]);

/** Table 8-15, from a luma QP of 30. */
const HIGH_CHROMA_QP = [29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39];

export function chromaQp(qp: number): number {
  return qp < 30 ? qp : HIGH_CHROMA_QP[qp - 30];
}

/** normAdjust4x4 by QP % 6, for positions with no, one and two odd coordinates. */
const NORM_ADJUST = [
  [10, 13, 16],
  [11, 14, 18],
  [13, 16, 20],
  [14, 18, 23],
  [16, 20, 25],
  [18, 23, 29],
];
/** What the forward and inverse transforms together multiply such positions by, in 64ths. */
const ROUND_TRIP_GAIN = [16, 20, 25];

function oddCoordinates(scan: number): number {
  return (ZIGZAG[scan] & 1) + ((ZIGZAG[scan] >> 2) & 1);
}

/** By 16 * QP + scan position: what a decoder multiplies a level by. */
export const LEVEL_SCALE = Int32Array.from({ length: 16 * (MAX_QP + 1) }, (_, i) => {
  const qp = i >> 4;
  return NORM_ADJUST[qp % 6][oddCoordinates(i & 15)] << Math.floor(qp / 6);
});

/** By 16 * QP + scan position: what turns a coefficient of the forward transform into an unrounded level. */
export const LEVELS_PER_COEFFICIENT = Float64Array.from(
  LEVEL_SCALE,
  (scale, i) => 64 / (scale * ROUND_TRIP_GAIN[oddCoordinates(i & 15)]),
);

/** The luma DC transform of clause 8.5.10, in place. It is its own inverse, but for scale. */
function hadamard4x4(block: Int32Array): void {
  for (let i = 0; i < 16; i += 4) hadamardLine(block, i, 1);
  for (let i = 0; i < 4; i++) hadamardLine(block, i, 4);
}

function hadamardLine(block: Int32Array, at: number, step: number): void {
  const firstSum = block[at] + block[at + step];
  const firstDifference = block[at] - block[at + step];
  const secondSum = block[at + 2 * step] + block[at + 3 * step];
  const secondDifference = block[at + 2 * step] - block[at + 3 * step];
  block[at] = firstSum + secondSum;
  block[at + step] = firstSum - secondSum;
  block[at + 2 * step] = firstDifference - secondDifference;
  block[at + 3 * step] = firstDifference + secondDifference;
}

/** The chroma DC transform of clause 8.5.11.1, on four values in place. */
function hadamard2x2(values: Int32Array, at: number): void {
  const a = values[at];
  const b = values[at + 1];
  const c = values[at + 2];
  const d = values[at + 3];
  values[at] = a + b + c + d;
  values[at + 1] = a - b + c - d;
  values[at + 2] = a + b - c - d;
  values[at + 3] = a - b - c + d;
}

/** Clause 8.5.10: dcY from the 16 levels at `at`. */
export function decodeLumaDc(levels: Int16Array, at: number, qp: number, dcY: Int32Array): void {
  for (let i = 0; i < 16; i++) dcY[ZIGZAG[i]] = levels[at + i];
  hadamard4x4(dcY);
  for (let i = 0; i < 16; i++) dcY[i] = (dcY[i] * LEVEL_SCALE[16 * qp] + 2) >> 2;
}

/** Clause 8.5.11: dcC from the four levels at `at`, written from `to`. */
export function decodeChromaDc(levels: Int16Array, at: number, qp: number, dcC: Int32Array, to: number): void {
  for (let i = 0; i < 4; i++) dcC[to + i] = levels[at + i];
  hadamard2x2(dcC, to);
  for (let i = to; i < to + 4; i++) dcC[i] = (dcC[i] * LEVEL_SCALE[16 * qp]) >> 1;
}

/** Decoders work in 16 bits, and some add the final rounding term of 32 first. */
const MAX_INTERMEDIATE = 32767 - 32;

/**
 * Clause 8.5.12: 64 times the residual, from the 16 levels at `at`. In a block whose DC is coded apart, the first level
 * is zero and `dc` stands in for it; otherwise `dc` is zero. Returns false where the standard forbids these levels
 * because they overflow 16 bits, on which decoders disagree.
 */
function decodeResidual(levels: Int16Array, at: number, qp: number, dc: number, block: Int32Array): boolean {
  let sum = Math.abs(dc);
  for (let i = 0; i < 16; i++) {
    const scaled = levels[at + i] * LEVEL_SCALE[16 * qp + i];
    block[ZIGZAG[i]] = scaled;
    sum += Math.abs(scaled);
  }
  block[0] += dc;
  // No intermediate value is larger than the sum of the magnitudes.
  const safe = sum <= MAX_INTERMEDIATE;
  if (!safe && !block.every(fitsTransform)) return false;
  for (let i = 0; i < 16; i += 4) inverseLine(block, i, 1);
  if (!safe && !block.every(fitsTransform)) return false;
  for (let i = 0; i < 4; i++) inverseLine(block, i, 4);
  return safe || block.every(fitsTransform);
}

/** Whether `decodeResidual` would succeed, without running it for any ordinary block. `block` is scratch. */
export function residualFits(levels: Int16Array, qp: number, dc: number, block: Int32Array): boolean {
  let sum = Math.abs(dc);
  for (let i = 0; i < 16; i++) if (levels[i] !== 0) sum += Math.abs(levels[i]) * LEVEL_SCALE[16 * qp + i];
  return sum <= MAX_INTERMEDIATE || decodeResidual(levels, 0, qp, dc, block);
}

export function fitsTransform(value: number): boolean {
  return Math.abs(value) <= MAX_INTERMEDIATE;
}

function inverseLine(block: Int32Array, at: number, step: number): void {
  const e0 = block[at] + block[at + 2 * step];
  const e1 = block[at] - block[at + 2 * step];
  const e2 = (block[at + step] >> 1) - block[at + 3 * step];
  const e3 = block[at + step] + (block[at + 3 * step] >> 1);
  block[at] = e0 + e3;
  block[at + step] = e1 + e2;
  block[at + 2 * step] = e1 - e2;
  block[at + 3 * step] = e0 - e3;
}

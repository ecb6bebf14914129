/** How far samples are from others. The first lie in rows of 16, and the second in rows of `stride`. */
import { SAMPLES } from './macroblock.ts';

/** What `subtract4x4` found: 16 values of 16 bits, row by row. */
export const differences = memory.data(32, 16);

export function sumOf32(lanes: v128): i32 {
  const halves = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

export function absoluteDifferences(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

function subtract8(a: usize, b: usize): v128 {
  return i16x8.sub(v128.load8x8_u(a), v128.load8x8_u(b));
}

/** The sum of squared differences between two macroblocks' samples. */
export function ssd(a: usize, b: usize): i32 {
  let total = i32x4.splat(0);
  for (let i = 0; i < SAMPLES; i += 8) {
    const row = subtract8(a + i, b + i);
    total = i32x4.add(total, i32x4.dot_i16x8_s(row, row));
  }
  return sumOf32(total);
}

/** Returns the sum of the squares. */
export function subtract4x4(a: usize, b: usize, stride: i32): i32 {
  const upper = v128.shuffle<i64>(subtract8(a, b), subtract8(a + 16, b + stride), 0, 2);
  const lower = v128.shuffle<i64>(subtract8(a + 32, b + 2 * stride), subtract8(a + 48, b + 3 * stride), 0, 2);
  v128.store(differences, upper);
  v128.store(differences, lower, 16);
  return sumOf32(i32x4.add(i32x4.dot_i16x8_s(upper, upper), i32x4.dot_i16x8_s(lower, lower)));
}

export function sumOfDifferences(): i32 {
  return sumOf32(i32x4.extadd_pairwise_i16x8_s(i16x8.add(v128.load(differences), v128.load(differences, 16))));
}

/** Half the magnitudes of a row's Hadamard transform, in even lanes: |a + b| + |a - b| is twice the larger of |a| and |b|. */
function halfMagnitudes(row: v128): v128 {
  const swapped = v128.shuffle<i16>(row, row, 2, 3, 0, 1, 6, 7, 4, 5);
  const magnitudes = i16x8.abs(i16x8.add(i16x8.mul(row, i16x8(1, 1, -1, -1, 1, 1, -1, -1)), swapped));
  return i16x8.max_s(magnitudes, i32x4.shr_u(magnitudes, 16));
}

/** Of two 4x4 blocks side by side, in two lanes of 32 bits each. */
function satd8x4(a: usize, b: usize, stride: i32): v128 {
  const d0 = subtract8(a, b);
  const d1 = subtract8(a + 16, b + stride);
  const d2 = subtract8(a + 32, b + 2 * stride);
  const d3 = subtract8(a + 48, b + 3 * stride);
  const s0 = i16x8.add(d0, d1);
  const s1 = i16x8.sub(d0, d1);
  const s2 = i16x8.add(d2, d3);
  const s3 = i16x8.sub(d2, d3);
  const even = i16x8.add(halfMagnitudes(i16x8.add(s0, s2)), halfMagnitudes(i16x8.sub(s0, s2)));
  const odd = i16x8.add(halfMagnitudes(i16x8.add(s1, s3)), halfMagnitudes(i16x8.sub(s1, s3)));
  return v128.and(i16x8.add(even, odd), i32x4.splat(0xffff));
}

/** Half the sum of absolute Hadamard-transformed differences: a guess at what a residual costs. `across` is 4, 8 or 16. */
export function satd(a: usize, b: usize, stride: i32, across: i32, down: i32): i32 {
  let total = i32x4.splat(0);
  for (let y = 0; y < down; y += 4)
    for (let x = 0; x < across; x += 8) total = i32x4.add(total, satd8x4(a + 16 * y + x, b + y * stride + x, stride));
  return across === 4 ? i32x4.extract_lane(total, 0) + i32x4.extract_lane(total, 1) : sumOf32(total);
}

/** Clauses 8.7.2.3 and 8.7.2.4, on eight lines across one edge at a time. */
import { THRESHOLDS } from './tables.ts';

/** The lines across a vertical edge, turned into columns. */
const turned = memory.data(64, 16);

function isNear(a: v128, b: v128, limit: v128): v128 {
  return i16x8.lt_s(i16x8.abs(i16x8.sub(a, b)), limit);
}

function clipTo(limit: v128, value: v128): v128 {
  return i16x8.min_s(i16x8.max_s(value, i16x8.neg(limit)), limit);
}

function put(at: usize, samples: v128): void {
  v128.store64_lane(at, i8x16.narrow_i16x8_u(samples, samples), 0);
}

function rounded(sum: v128, shift: i32): v128 {
  return i16x8.shr_s(i16x8.add(sum, i16x8.splat(i16(1 << i16(shift - 1)))), shift);
}

/** One side with bS 4, named as the p side. `away` steps from p0 to p1, and `wide` is a part of `filtered`. */
function filterStrongSide(at: usize, away: i32, q0: v128, q1: v128, filtered: v128, wide: v128): void {
  const p0 = v128.load8x8_u(at);
  const p1 = v128.load8x8_u(at + away);
  const narrow = v128.bitselect(rounded(i16x8.add(i16x8.add(p1, p1), i16x8.add(p0, q1)), 2), p0, filtered);
  if (!v128.any_true(wide)) {
    put(at, narrow);
    return;
  }
  const p2 = v128.load8x8_u(at + 2 * away);
  const p3 = v128.load8x8_u(at + 3 * away);
  const three = i16x8.add(i16x8.add(p1, p0), q0);
  const four = i16x8.add(three, p2);
  put(at, v128.bitselect(rounded(i16x8.add(i16x8.add(four, three), q1), 3), narrow, wide));
  put(at + away, v128.bitselect(rounded(four, 2), p1, wide));
  put(at + 2 * away, v128.bitselect(rounded(i16x8.add(i16x8.shl(i16x8.add(p3, p2), 1), four), 3), p2, wide));
}

function moveSecond(at: usize, p1: v128, p2: v128, mean: v128, limit: v128): void {
  put(at, i16x8.add(p1, clipTo(limit, i16x8.shr_s(i16x8.sub(i16x8.add(p2, mean), i16x8.add(p1, p1)), 1))));
}

/** The edge lies above the row at `at`. Returns whether any sample may have changed. */
function filterRows(at: usize, stride: i32, bS: v128, qp: i32, isLuma: bool): bool {
  const thresholds = v128.load64_zero(THRESHOLDS + 8 * qp);
  const alpha = i16x8.splat(load<u8>(THRESHOLDS + 8 * qp, 4));
  const beta = i16x8.splat(load<u8>(THRESHOLDS + 8 * qp, 5));
  const zero = i16x8.splat(0);
  const p1 = v128.load8x8_u(at - 2 * stride);
  const p0 = v128.load8x8_u(at - stride);
  const q0 = v128.load8x8_u(at);
  const q1 = v128.load8x8_u(at + stride);
  const flat = v128.and(isNear(p1, p0, beta), isNear(q1, q0, beta));
  const filtered = v128.and(v128.and(i16x8.gt_s(bS, zero), isNear(p0, q0, alpha)), flat);
  if (!v128.any_true(filtered)) return false;
  const p2 = v128.load8x8_u(at - 3 * stride);
  const q2 = v128.load8x8_u(at + 2 * stride);
  const smoothP = isLuma ? v128.and(filtered, isNear(p2, p0, beta)) : zero;
  const smoothQ = isLuma ? v128.and(filtered, isNear(q2, q0, beta)) : zero;
  if (i16x8.extract_lane_u(bS, 0) === 4) {
    const small = isNear(p0, q0, i16x8.add(i16x8.shr_s(alpha, 2), i16x8.splat(2)));
    filterStrongSide(at - stride, -stride, q0, q1, filtered, v128.and(small, smoothP));
    filterStrongSide(at, stride, p0, p1, filtered, v128.and(small, smoothQ));
    return true;
  }
  const tc0 = i8x16.swizzle(thresholds, bS);
  // A mask is -1 where it holds.
  const tc = v128.and(filtered, i16x8.sub(tc0, isLuma ? i16x8.add(smoothP, smoothQ) : filtered));
  const delta = clipTo(tc, rounded(i16x8.add(i16x8.shl(i16x8.sub(q0, p0), 2), i16x8.sub(p1, q1)), 3));
  put(at - stride, i16x8.add(p0, delta));
  put(at, i16x8.sub(q0, delta));
  if (isLuma) {
    const mean = i16x8.avgr_u(p0, q0);
    moveSecond(at - 2 * stride, p1, p2, mean, v128.and(tc0, smoothP));
    moveSecond(at + stride, q1, q2, mean, v128.and(tc0, smoothQ));
  }
  return true;
}

function weaveRows(at: usize, stride: i32): v128 {
  const upper = v128.load64_zero(at);
  return i8x16.shuffle(upper, v128.load64_zero(at + stride), 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function putRows(at: usize, stride: i32, rows: v128): void {
  v128.store64_lane(at, rows, 0);
  v128.store64_lane(at + stride, rows, 1);
}

/** 8x8 samples. */
function transpose(from: usize, fromStride: i32, to: usize, toStride: i32): void {
  const a = weaveRows(from, fromStride);
  const b = weaveRows(from + 2 * fromStride, fromStride);
  const c = weaveRows(from + 4 * fromStride, fromStride);
  const d = weaveRows(from + 6 * fromStride, fromStride);
  const ab0 = v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
  const ab1 = v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
  const cd0 = v128.shuffle<i16>(c, d, 0, 8, 1, 9, 2, 10, 3, 11);
  const cd1 = v128.shuffle<i16>(c, d, 4, 12, 5, 13, 6, 14, 7, 15);
  putRows(to, toStride, v128.shuffle<i32>(ab0, cd0, 0, 4, 1, 5));
  putRows(to + 2 * toStride, toStride, v128.shuffle<i32>(ab0, cd0, 2, 6, 3, 7));
  putRows(to + 4 * toStride, toStride, v128.shuffle<i32>(ab1, cd1, 0, 4, 1, 5));
  putRows(to + 6 * toStride, toStride, v128.shuffle<i32>(ab1, cd1, 2, 6, 3, 7));
}

/** `at` is q0 of the first line. `bS` has each line's strength in 16 bits, and if one is 4 then all are. */
export function filterLines(at: usize, stride: i32, vertical: bool, bS: v128, qp: i32, isLuma: bool): void {
  if (!v128.any_true(bS)) return;
  if (vertical) {
    transpose(at - 4, stride, turned, 8);
    if (filterRows(turned + 32, 8, bS, qp, isLuma)) transpose(turned, 8, at - 4, stride);
  } else filterRows(at, stride, bS, qp, isLuma);
}

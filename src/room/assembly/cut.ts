/** Makes a sprite of a seat's coded picture, sixteen pixels at a time, and only where the matte has someone. */
import { pixelsStart, setSpan } from './sprite.ts';

/** The matte of the largest rung, with a border all round that repeats the edge. */
const STRIDE = 192;
const ROWS = 130;
const matte = memory.data(STRIDE * ROWS, 16) + 1;
/** For each of its rows: the first sample that is not clear, and the one after the last. */
const matteFirsts = memory.data(ROWS);
const matteEnds = memory.data(ROWS);

/** Its upper half lies under the picture's left half, and its lower half beside that. */
function readMatte(luma: usize, stride: i32, width: i32, height: i32, low: i32): void {
  const across = width >> 1;
  const down = height >> 1;
  for (let y = 0; y < down + 2; y++) {
    const row = min(max(y - 1, 0), down - 1);
    const from = luma + (height + (row % (down >> 1))) * stride + (row < down >> 1 ? 0 : across);
    const to = matte + y * STRIDE;
    let first = across;
    let end = 0;
    for (let x = 0; x < across; x += 16) {
      const levels = v128.load(from + x);
      const someone = i8x16.bitmask(i8x16.gt_u(levels, i8x16.splat(<i8>low))) & ((1 << min(16, across - x)) - 1);
      v128.store(to + x, levels);
      if (someone === 0) continue;
      first = min(first, x + ctz(someone));
      end = x + 32 - clz(someone);
    }
    store<u8>(to - 1, load<u8>(from));
    store<u8>(to + across, load<u8>(from + across - 1));
    store<u8>(matteFirsts + y, first);
    store<u8>(matteEnds + y, end);
  }
}

/** Three parts of the first to one of the second. */
function nearly(near: v128, far: v128): v128 {
  return i16x8.add(i16x8.add(near, far), i16x8.shl(near, 1));
}

function matteAt(near: usize, far: usize): v128 {
  return nearly(v128.load8x8_u(near), v128.load8x8_u(far));
}

function interleaveLow16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function interleaveHigh16(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Clips both to bytes, and takes from them by turns. */
function pairBytes(a: v128, b: v128): v128 {
  const both = i8x16.narrow_i16x8_u(a, b);
  return i8x16.shuffle(both, both, 0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
}

function channel(luma: v128, tint: v128): v128 {
  return i16x8.shr_s(i16x8.add_sat_s(luma, tint), 6);
}

/** Eight pixels. Colours are BT.709 with limited range, and each share of one is in 64ths. */
function putPixels(to: usize, luma: usize, red: v128, green: v128, blue: v128, alpha: v128): void {
  const above = i16x8.shl(i16x8.sub(v128.load8x8_u(luma), i16x8.splat(16)), 7);
  const y = i16x8.add(i16x8.q15mulr_sat_s(above, i16x8.splat(19078)), i16x8.splat(32)); // 1.1644
  const redGreen = pairBytes(channel(y, red), channel(y, green));
  const blueAlpha = pairBytes(channel(y, blue), alpha);
  v128.store(to, interleaveLow16(redGreen, blueAlpha));
  v128.store(to, interleaveHigh16(redGreen, blueAlpha), 16);
}

function chromaAt(at: usize): v128 {
  return i16x8.shl(i16x8.sub(v128.load8x8_u(at), i16x8.splat(128)), 8);
}

function fillPixels(from: usize, to: usize, pixel: i32): void {
  for (; from < to; from += 16) v128.store(from, i32x4.splat(pixel));
}

/**
 * `luma` is the coded picture, as I420 of `side` both ways. The matte is clear up to `low` and opaque from `high`.
 * Pixels far from the person get `clear`.
 */
export function cut(luma: usize, side: i32, width: i32, height: i32, low: i32, high: i32, clear: i32): void {
  const threshold = i16x8.splat(<i16>(16 * low));
  const perLevel: i32 = (2048 * 255) / (high - low) + 1;
  const gain = i16x8.splat(<i16>perLevel);
  readMatte(luma, side, width, height, low);
  for (let y = 0; y < height; y++) {
    const near = (y >> 1) + 1;
    const far = y & 1 ? near + 1 : near - 1;
    // In pairs of pixels, which share a sample of the matte and of each chroma plane.
    const first = max(0, min<i32>(load<u8>(matteFirsts + near), load<u8>(matteFirsts + far)) - 1);
    const last = max<i32>(load<u8>(matteEnds + near), load<u8>(matteEnds + far));
    const end = last === 0 ? 0 : min(width >> 1, last + 1);
    const line = pixelsStart() + 4 * y * width;
    const cb = luma + side * side + (y >> 1) * (side >> 1);
    fillPixels(line, line + 8 * first, clear);
    for (let x = first; x < end; x += 8) {
      const a = matte + near * STRIDE + x;
      const b = matte + far * STRIDE + x;
      const middle = matteAt(a, b);
      const even = i16x8.q15mulr_sat_s(i16x8.sub(nearly(middle, matteAt(a - 1, b - 1)), threshold), gain);
      const odd = i16x8.q15mulr_sat_s(i16x8.sub(nearly(middle, matteAt(a + 1, b + 1)), threshold), gain);
      const u = chromaAt(cb + x);
      const v = chromaAt(cb + ((side * side) >> 2) + x);
      const red = i16x8.q15mulr_sat_s(v, i16x8.splat(14686)); // 1.7927
      const blue = i16x8.q15mulr_sat_s(u, i16x8.splat(17305)); // 2.1124
      const green = i16x8.add(i16x8.q15mulr_sat_s(u, i16x8.splat(-1747)), i16x8.q15mulr_sat_s(v, i16x8.splat(-4366))); // -0.2132, -0.5329
      const at = luma + y * side + 2 * x;
      putPixels(
        line + 8 * x,
        at,
        interleaveLow16(red, red),
        interleaveLow16(green, green),
        interleaveLow16(blue, blue),
        interleaveLow16(even, odd),
      );
      putPixels(
        line + 8 * x + 32,
        at + 8,
        interleaveHigh16(red, red),
        interleaveHigh16(green, green),
        interleaveHigh16(blue, blue),
        interleaveHigh16(even, odd),
      );
    }
    fillPixels(line + 8 * end, line + 4 * width, clear);
    setSpan(y, end > 0 ? 2 * first : width, 2 * end);
  }
}

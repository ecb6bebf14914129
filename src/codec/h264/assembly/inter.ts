/** Inter prediction (clause 8.4.2.2), eight samples at a time, from a copy of the seat's previous picture. */
import { vectorX, vectorY } from './neighbours.ts';
import { cb, cr, height, luma, mbX, mbY, width } from './seat.ts';

/** The copy repeats its left and right edges this far. A block that lies further out is moved in, and looks the same. */
const MARGIN = 32;
const REACH = 20;
export let copyStride: i32 = 0;
export let lumaCopy: usize = 0;
/** Cr is in the rows under Cb. The row under both is read with a weight of zero. */
let chromaCopy: usize = 0;

/** Puts the copy for seats up to that size at `at`, with luma last. Returns where it ends. */
export function layReference(at: usize, mostWidth: i32, mostHeight: i32): usize {
  copyStride = mostWidth + 2 * MARGIN + 16;
  chromaCopy = at + MARGIN;
  lumaCopy = chromaCopy + copyStride * mostHeight;
  return at + 2 * copyStride * mostHeight;
}

function copyPlane(from: usize, to: usize, across: i32, down: i32): void {
  for (let row = 0; row < down; row++, from += across, to += copyStride) {
    for (let x = 0; x < across; x += 16) v128.store(to + x, v128.load(from + x));
    const left = v128.load8_splat(from);
    const right = v128.load8_splat(from + across - 1);
    v128.store(to - 32, left);
    v128.store(to - 16, left);
    v128.store(to + across, right);
    v128.store(to + across, right, 16);
  }
}

export function keepReference(): void {
  copyPlane(luma, lumaCopy, width, height);
  copyPlane(cb, chromaCopy, width >> 1, height >> 1);
  copyPlane(cr, chromaCopy + copyStride * (height >> 1), width >> 1, height >> 1);
}

function sixTaps(at: usize, step: i32): v128 {
  const outer = i16x8.add(v128.load8x8_u(at - 2 * step), v128.load8x8_u(at + 3 * step));
  const middle = i16x8.add(v128.load8x8_u(at - step), v128.load8x8_u(at + 2 * step));
  const inner = i16x8.add(v128.load8x8_u(at), v128.load8x8_u(at + step));
  return i16x8.add(outer, i16x8.mul(i16x8.sub(i16x8.shl(inner, 2), middle), i16x8.splat(5)));
}

function put(to: usize, samples: v128, averaged: bool): void {
  const bytes = i8x16.narrow_i16x8_u(samples, samples);
  v128.store64_lane(to, averaged ? i8x16.avgr_u(bytes, v128.load64_zero(to)) : bytes, 0);
}

function roundCentre(outer: v128, rest: v128): v128 {
  const sum = i32x4.add(outer, i32x4.dot_i16x8_s(rest, i16x8(-5, 20, -5, 20, -5, 20, -5, 20)));
  return i32x4.shr_s(i32x4.add(sum, i32x4.splat(512)), 10);
}

/** The samples that Figure 8-4 calls j. */
function putCentres(from: usize, to: usize, stride: i32, rows: i32, averaged: bool): void {
  let a = sixTaps(from - 2 * copyStride, 1);
  let b = sixTaps(from - copyStride, 1);
  let c = sixTaps(from, 1);
  let d = sixTaps(from + copyStride, 1);
  let e = sixTaps(from + 2 * copyStride, 1);
  for (let row = 0; row < rows; row++, from += copyStride, to += stride) {
    const f = sixTaps(from + 3 * copyStride, 1);
    const outer = i16x8.add(a, f);
    const middle = i16x8.add(b, e);
    const inner = i16x8.add(c, d);
    const low = roundCentre(
      i32x4.extend_low_i16x8_s(outer),
      v128.shuffle<i16>(middle, inner, 0, 8, 1, 9, 2, 10, 3, 11),
    );
    const high = roundCentre(
      i32x4.extend_high_i16x8_s(outer),
      v128.shuffle<i16>(middle, inner, 4, 12, 5, 13, 6, 14, 7, 15),
    );
    put(to, i16x8.narrow_i32x4_s(low, high), averaged);
    a = b;
    b = c;
    c = d;
    d = e;
    e = f;
  }
}

/** A strip 8 wide, from (x, y) in half samples. */
export function putHalfSamples(x: i32, y: i32, to: usize, stride: i32, rows: i32, averaged: bool): void {
  let from = lumaCopy + (y >> 1) * copyStride + (x >> 1);
  if (x & y & 1) putCentres(from, to, stride, rows, averaged);
  else if ((x | y) & 1) {
    const step = x & 1 ? 1 : copyStride;
    for (let row = 0; row < rows; row++, from += copyStride, to += stride)
      put(to, i16x8.shr_s(i16x8.add(sixTaps(from, step), i16x8.splat(16)), 5), averaged);
  } else for (let row = 0; row < rows; row++, from += copyStride, to += stride) put(to, v128.load8x8_u(from), averaged);
}

function putChroma(from: usize, to: usize, across: i32, down: i32, xFrac: i32, yFrac: i32): void {
  const left = i16x8.splat(<i16>(8 - xFrac));
  const right = i16x8.splat(<i16>xFrac);
  const upper = i16x8.splat(<i16>(8 - yFrac));
  const lower = i16x8.splat(<i16>yFrac);
  let above = i16x8.add(i16x8.mul(v128.load8x8_u(from), left), i16x8.mul(v128.load8x8_u(from, 1), right));
  for (let row = 0; row < down; row++, to += width >> 1) {
    from += copyStride;
    const below = i16x8.add(i16x8.mul(v128.load8x8_u(from), left), i16x8.mul(v128.load8x8_u(from, 1), right));
    const sum = i16x8.add(i16x8.add(i16x8.mul(above, upper), i16x8.mul(below, lower)), i16x8.splat(32));
    const bytes = i8x16.narrow_i16x8_u(i16x8.shr_s(sum, 6), sum);
    if (across === 8) v128.store64_lane(to, bytes, 0);
    else v128.store32_lane(to, bytes, 0);
    above = below;
  }
}

/** Whether so many luma rows from `top` are predicted from their own seat alone, as in `../seat-rules.ts`. */
export function readsInsideSeat(top: i32, rows: i32, mv: i32): bool {
  const quarterY = 4 * top + vectorY(mv);
  const spare = quarterY & 3 ? 2 : 0;
  return quarterY >> 2 >= spare && ((quarterY + 3) >> 2) + rows + spare <= height;
}

/**
 * A quarter sample is the mean of two half samples. Between four of those, it takes the diagonal that misses G and j.
 * This is the column of the upper or the lower one.
 */
export function halfColumn(quarterX: i32, quarterY: i32, lower: i32): i32 {
  return (quarterX + ((((quarterX ^ quarterY) >> 1) & 1) ^ lower ^ 1)) >> 1;
}

function clampQuarterX(x: i32, mv: i32): i32 {
  return min(max(4 * x + vectorX(mv), -4 * REACH), 4 * (width + 4));
}

/** These two take a partition of the current macroblock, in samples. */
export function predictInterLuma(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  const quarterX = clampQuarterX(mbX + x, mv);
  const quarterY = 4 * (mbY + y) + vectorY(mv);
  for (let strip = 0; strip < across; strip += 8) {
    const to = luma + (mbY + y) * width + mbX + x + strip;
    putHalfSamples(halfColumn(quarterX, quarterY, 0) + 2 * strip, quarterY >> 1, to, width, down, false);
    if ((quarterX | quarterY) & 1)
      putHalfSamples(halfColumn(quarterX, quarterY, 1) + 2 * strip, (quarterY + 1) >> 1, to, width, down, true);
  }
}

export function predictInterChroma(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  const quarterX = clampQuarterX(mbX + x, mv);
  const quarterY = 4 * (mbY + y) + vectorY(mv);
  const from = chromaCopy + (quarterY >> 3) * copyStride + (quarterX >> 3);
  const to = (((mbY + y) * width) >> 2) + ((mbX + x) >> 1);
  putChroma(from, cb + to, across >> 1, down >> 1, quarterX & 7, quarterY & 7);
  putChroma(from + copyStride * (height >> 1), cr + to, across >> 1, down >> 1, quarterX & 7, quarterY & 7);
}

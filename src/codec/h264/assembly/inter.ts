/** Inter prediction (clause 8.4.2.2), eight samples at a time, from a copy of the seat's previous picture. */
import { check } from './bits.ts';
import { vectorX, vectorY } from './neighbours.ts';
import { cb, cr, height, luma, MAX_SIDE, mbX, mbY, width } from './seat.ts';

/** The copy repeats its left and right edges this far. A block that lies further out is moved in, and looks the same. */
const MARGIN = 32;
const REACH = 20;
const STRIDE = MAX_SIDE + 2 * MARGIN + 16;
const lumaCopy = memory.data(STRIDE * MAX_SIDE, 16) + MARGIN;
/** Cr is in the rows under Cb. Under both is one more, which is read with a weight of zero. */
const chromaCopy = memory.data(STRIDE * (MAX_SIDE + 1), 16) + MARGIN;

function copyPlane(from: usize, to: usize, across: i32, down: i32): void {
  for (let row = 0; row < down; row++, from += across, to += STRIDE) {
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
  copyPlane(cr, chromaCopy + STRIDE * (height >> 1), width >> 1, height >> 1);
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
function putCentres(from: usize, to: usize, rows: i32, averaged: bool): void {
  let a = sixTaps(from - 2 * STRIDE, 1);
  let b = sixTaps(from - STRIDE, 1);
  let c = sixTaps(from, 1);
  let d = sixTaps(from + STRIDE, 1);
  let e = sixTaps(from + 2 * STRIDE, 1);
  for (let row = 0; row < rows; row++, from += STRIDE, to += width) {
    const f = sixTaps(from + 3 * STRIDE, 1);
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
function putHalfSamples(x: i32, y: i32, to: usize, rows: i32, averaged: bool): void {
  let from = lumaCopy + (y >> 1) * STRIDE + (x >> 1);
  if (x & y & 1) putCentres(from, to, rows, averaged);
  else if ((x | y) & 1) {
    const step = x & 1 ? 1 : STRIDE;
    for (let row = 0; row < rows; row++, from += STRIDE, to += width)
      put(to, i16x8.shr_s(i16x8.add(sixTaps(from, step), i16x8.splat(16)), 5), averaged);
  } else for (let row = 0; row < rows; row++, from += STRIDE, to += width) put(to, v128.load8x8_u(from), averaged);
}

function putChroma(from: usize, to: usize, across: i32, down: i32, xFrac: i32, yFrac: i32): void {
  const left = i16x8.splat(<i16>(8 - xFrac));
  const right = i16x8.splat(<i16>xFrac);
  const upper = i16x8.splat(<i16>(8 - yFrac));
  const lower = i16x8.splat(<i16>yFrac);
  let above = i16x8.add(i16x8.mul(v128.load8x8_u(from), left), i16x8.mul(v128.load8x8_u(from, 1), right));
  for (let row = 0; row < down; row++, to += width >> 1) {
    from += STRIDE;
    const below = i16x8.add(i16x8.mul(v128.load8x8_u(from), left), i16x8.mul(v128.load8x8_u(from, 1), right));
    const sum = i16x8.add(i16x8.add(i16x8.mul(above, upper), i16x8.mul(below, lower)), i16x8.splat(32));
    const bytes = i8x16.narrow_i16x8_u(i16x8.shr_s(sum, 6), sum);
    if (across === 8) v128.store64_lane(to, bytes, 0);
    else v128.store32_lane(to, bytes, 0);
    above = below;
  }
}

/** A partition of the current macroblock, in samples. One that does not move is already there. */
export function predictInter(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  if (mv === 0) return;
  x += mbX;
  y += mbY;
  const quarterX = min(max(4 * x + vectorX(mv), -4 * REACH), 4 * (width + 4));
  const quarterY = 4 * y + vectorY(mv);
  const spare = quarterY & 3 ? 2 : 0;
  check(quarterY >> 2 >= spare && ((quarterY + 3) >> 2) + down + spare <= height);

  const left = quarterX >> 1;
  const right = (quarterX + 1) >> 1;
  const top = quarterY >> 1;
  const bottom = (quarterY + 1) >> 1;
  // Between four half samples, the diagonal to take is the one that misses G and j.
  const rising = ((left + top) & 1) === 0;
  for (let strip = 0; strip < across; strip += 8) {
    const to = luma + y * width + x + strip;
    putHalfSamples((rising ? right : left) + 2 * strip, top, to, down, false);
    if ((quarterX | quarterY) & 1) putHalfSamples((rising ? left : right) + 2 * strip, bottom, to, down, true);
  }

  const from = chromaCopy + (quarterY >> 3) * STRIDE + (quarterX >> 3);
  const to = ((y * width) >> 2) + (x >> 1);
  putChroma(from, cb + to, across >> 1, down >> 1, quarterX & 7, quarterY & 7);
  putChroma(from + STRIDE * (height >> 1), cr + to, across >> 1, down >> 1, quarterX & 7, quarterY & 7);
}

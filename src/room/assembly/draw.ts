/** Scales the sprite and lays it over the layer, four pixels at a time. Weights run from 0 to 256. */
import { endOfTwo, firstOfTwo, pixelsStart } from './sprite.ts';

let layer: usize = 0;
let layerWidth: i32 = 0;
/** For each column: where the sprite's pixel is in its row, the weight of the next, the desk's edge in 256ths, and its fade. */
let offsets: usize = 0;
let acrossWeights: usize = 0;
let deskEdges: usize = 0;
let fades: usize = 0;

let deskY: f64 = 0;
let deskSlope: f64 = 0;
let sideLeft: f64 = 0;
let sideRight: f64 = 0;
let feather: f64 = 0;

/** The layer's pixels start at `at`. Returns where the memory that it needs ends. */
export function setLayer(at: usize, width: i32, height: i32): usize {
  const tableBytes = 4 * (width + 4);
  layer = at;
  layerWidth = width;
  offsets = at + 4 * width * height + 16;
  acrossWeights = offsets + tableBytes;
  deskEdges = acrossWeights + tableBytes;
  fades = deskEdges + tableBytes;
  return fades + tableBytes;
}

/** Its edge passes `y` at the middle of the next sprite. */
export function setDesk(y: f64, slope: f64): void {
  deskY = y;
  deskSlope = slope;
}

/** The next sprite fades out over so many pixels towards these. */
export function setSides(left: f64, right: f64, pixels: f64): void {
  sideLeft = left;
  sideRight = right;
  feather = pixels;
}

/** `t` has each pixel's weight in both halves of its lane. */
function mix(a: v128, b: v128, t: v128): v128 {
  const low = i16x8.splat(255);
  const rest = i16x8.sub(i16x8.splat(256), t);
  const even = i16x8.add(i16x8.mul(v128.and(a, low), rest), i16x8.mul(v128.and(b, low), t));
  const odd = i16x8.add(i16x8.mul(i16x8.shr_u(a, 8), rest), i16x8.mul(i16x8.shr_u(b, 8), t));
  return v128.or(i16x8.shr_u(even, 8), v128.andnot(odd, low));
}

/** Four pixels of one row of the sprite, for the columns whose entries are at `column` in the tables. */
function sampleRow(row: usize, column: i32): v128 {
  const at = offsets + column;
  const a = v128.load64_lane(row + load<i32>(at, 4), v128.load64_zero(row + load<i32>(at)), 1);
  const b = v128.load64_lane(row + load<i32>(at, 12), v128.load64_zero(row + load<i32>(at, 8)), 1);
  return mix(
    v128.shuffle<i32>(a, b, 0, 2, 4, 6),
    v128.shuffle<i32>(a, b, 1, 3, 5, 7),
    v128.load(acrossWeights + column),
  );
}

function weigh(values: v128, weights: v128): v128 {
  return i16x8.shr_u(i16x8.mul(values, weights), 8);
}

/** `pixels`, with opacity `alpha`, over `under`. Neither is premultiplied. */
function over(pixels: v128, alpha: v128, under: v128): v128 {
  const showing = i32x4.add(i16x8.mul(i32x4.shr_u(under, 24), i32x4.sub(i32x4.splat(255), alpha)), i32x4.splat(128));
  const total = i32x4.add(alpha, i32x4.shr_u(i32x4.add(showing, i32x4.shr_u(showing, 8)), 8));
  const share = f32x4.div(f32x4.convert_i32x4_s(i32x4.shl(alpha, 8)), f32x4.convert_i32x4_s(total));
  // Nothing over nothing has no share, which comes out as zero.
  const t = i32x4.trunc_sat_f32x4_s(share);
  return v128.bitselect(mix(under, pixels, v128.or(t, i32x4.shl(t, 16))), i32x4.shl(total, 24), i32x4.splat(0xffffff));
}

/** The sprite's column or row, in 256ths, under the middle of a pixel that lies so far into its box. */
function sourceOf(distance: f64, scale: f64, size: i32): i32 {
  return <i32>max<f64>(0, min<f64>((size - 1) * 256 - 1, ((distance + 0.5) / scale - 0.5) * 256));
}

/** A sprite of that size goes into a box whose left, top and right are given. It touches only the pixels of the last four. */
export function draw(
  width: i32,
  height: i32,
  boxLeft: f64,
  boxTop: f64,
  boxRight: f64,
  left: i32,
  top: i32,
  right: i32,
  bottom: i32,
): void {
  if (left >= right) return;
  const scale = (boxRight - boxLeft) / width;
  for (let x = left; x < right + 3; x++) {
    const sourceX = sourceOf(x - boxLeft, scale, width);
    const middle = <f64>x + 0.5;
    const fade = feather > 0 ? max<f64>(0, min<f64>(1, min(middle - sideLeft, sideRight - middle) / feather)) : 1.0;
    store<i32>(offsets + 4 * x, 4 * (sourceX >> 8));
    store<i32>(acrossWeights + 4 * x, (sourceX & 255) * 0x10001);
    store<i32>(deskEdges + 4 * x, <i32>((deskY + (middle - (boxLeft + boxRight) / 2) * deskSlope) * 256));
    store<i32>(fades + 4 * x, x < right ? <i32>(256 * fade) : 0);
  }
  for (let y = top; y < bottom; y++) {
    const sourceY = sourceOf(y - boxTop, scale, height);
    const row = pixelsStart() + 4 * width * (sourceY >> 8);
    const down = i16x8.splat(<i16>(sourceY & 255));
    const level = i32x4.splat(y << 8);
    const from = max(left, <i32>floor(boxLeft + (<f64>firstOfTwo(sourceY >> 8) - 0.5) * scale));
    const to = min(right, <i32>ceil(boxLeft + (<f64>endOfTwo(sourceY >> 8) + 0.5) * scale));
    const line = layer + 4 * y * layerWidth;
    for (let column = 4 * from; column < 4 * to; column += 16) {
      const pixels = mix(sampleRow(row, column), sampleRow(row + 4 * width, column), down);
      const aboveDesk = i32x4.min_s(
        i32x4.max_s(i32x4.sub(v128.load(deskEdges + column), level), i32x4.splat(0)),
        i32x4.splat(256),
      );
      const alpha = weigh(weigh(i32x4.shr_u(pixels, 24), aboveDesk), v128.load(fades + column));
      if (i32x4.all_true(i32x4.eq(alpha, i32x4.splat(255)))) v128.store(line + column, pixels);
      else if (v128.any_true(alpha)) v128.store(line + column, over(pixels, alpha, v128.load(line + column)));
    }
  }
}

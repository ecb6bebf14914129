import type { Rgba, Size } from '../codec/picture.ts';

/** Opacity from 0 to 255. It spans the whole camera frame, whatever its own size and shape. */
export interface Matte extends Size {
  readonly data: Uint8Array;
}

/** A rectangle in pixels. It need not be whole, nor lie inside its picture. */
export interface Box extends Size {
  readonly x: number;
  readonly y: number;
}

export function createMatte(width: number, height: number): Matte {
  return { width, height, data: new Uint8Array(width * height) };
}

export function wholeOf({ width, height }: Size): Box {
  return { x: 0, y: 0, width, height };
}

export function squareAround(x: number, y: number, side: number): Box {
  return { x: x - side / 2, y: y - side / 2, width: side, height: side };
}

/** The same part of the scene, in the pixels of a picture of another size. */
export function scaleBox(box: Box, from: Size, to: Size): Box {
  const [sx, sy] = [to.width / from.width, to.height / from.height];
  return { x: box.x * sx, y: box.y * sy, width: box.width * sx, height: box.height * sy };
}

/** The largest size of this shape whose longer side is at most `limit`. Never larger than `size`. */
export function fitWithin({ width, height }: Size, limit: number): Size {
  const scale = Math.min(1, limit / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

export function sameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

/** 0 up to `from`, 1 from `to` on, and an S-curve between. */
export function smoothstep(from: number, to: number, value: number): number {
  const t = clamp((value - from) / (to - from), 0, 1);
  return t * t * (3 - 2 * t);
}

/** The mean of all red, green and blue samples. */
export function meanLevel({ data }: Rgba): number {
  let sum = 0;
  for (let at = 0; at < data.length; at += 4) sum += data[at] + data[at + 1] + data[at + 2];
  return sum / (data.length * 0.75);
}

/** The matte's value under a point of a frame; 0 outside it. */
export function matteAt(matte: Matte, frame: Size, x: number, y: number): number {
  if (x < 0 || y < 0 || x >= frame.width || y >= frame.height) return 0;
  const row = Math.floor((y * matte.height) / frame.height);
  return matte.data[row * matte.width + Math.floor((x * matte.width) / frame.width)];
}

/** For each output sample, `span` source positions and their weights, which add up to 256. */
interface Taps {
  readonly span: number;
  readonly index: Int32Array;
  readonly weight: Int32Array;
}

const BLUR = [24, 62, 84, 62, 24];

function tapsFor(start: number, length: number, count: number, limit: number): Taps {
  const step = length / count;
  const width = Math.max(1, step);
  const span = Math.ceil(width) + 1;
  const index = new Int32Array(count * span);
  const weight = new Int32Array(count * span);
  for (let i = 0; i < count; i++) {
    const from = start + (i + 0.5) * step - width / 2;
    for (let tap = 0, given = 0; tap < span; tap++) {
      const at = Math.floor(from) + tap;
      const upToHere = Math.round(256 * Math.min(1, (at + 1 - from) / width));
      index[i * span + tap] = clamp(at, 0, limit - 1);
      weight[i * span + tap] = upToHere - given;
      given = upToHere;
    }
  }
  return { span, index, weight };
}

/** Filters each row and writes it as a column, so two passes do both directions. Bytes are summed two at a time. */
function filterAcross(source: Int32Array, stride: number, rows: number, taps: Taps, out: Int32Array): Int32Array {
  const { span, index, weight } = taps;
  const count = index.length / span;
  for (let row = 0; row < rows; row++) {
    const base = row * stride;
    for (let i = 0, tap = 0; i < count; i++) {
      let even = 0x800080;
      let odd = 0x800080;
      for (const end = tap + span; tap < end; tap++) {
        const pixel = source[base + index[tap]];
        even = (even + Math.imul(pixel & 0xff00ff, weight[tap])) | 0;
        odd = (odd + Math.imul((pixel >>> 8) & 0xff00ff, weight[tap])) | 0;
      }
      out[i * rows + row] = ((even >>> 8) & 0xff00ff) | (odd & 0xff00ff00);
    }
  }
  return out;
}

/** Reused, because fresh memory costs more than the filtering. Each grows to the largest picture so far. */
const scratch = { widened: new Int32Array(0), columns: new Int32Array(0), result: new Int32Array(0) };

function borrow(name: keyof typeof scratch, length: number): Int32Array {
  if (scratch[name].length < length) scratch[name] = new Int32Array(length);
  return scratch[name].subarray(0, length);
}

function widen({ data }: Matte): Int32Array {
  const words = borrow('widened', data.length);
  words.set(data);
  return words;
}

/** The result is borrowed. */
function filter(words: Int32Array, stride: number, rows: number, across: Taps, down: Taps): Int32Array {
  const [width, height] = [across, down].map(({ index, span }) => index.length / span);
  const columns = filterAcross(words, stride, rows, across, borrow('columns', width * rows));
  return filterAcross(columns, rows, width, down, borrow('result', width * height));
}

function resampleWords(words: Int32Array, source: Size, box: Box, size: Size): Int32Array {
  const down = tapsFor(box.y, box.height, size.height, source.height);
  const first = down.index[0];
  const rows = down.index[down.index.length - 1] - first + 1;
  for (let i = 0; i < down.index.length; i++) down.index[i] -= first;
  const across = tapsFor(box.x, box.width, size.width, source.width);
  return filter(words.subarray(first * source.width), source.width, rows, across, down);
}

/** `box` of a picture at `size`: averaged when shrinking, bilinear when growing, the edge repeated beyond it. */
export function resample(source: Rgba, box: Box, { width, height }: Size): Rgba {
  const words = new Int32Array(source.data.buffer, source.data.byteOffset, source.width * source.height);
  return {
    width,
    height,
    data: new Uint8ClampedArray(resampleWords(words, source, box, { width, height }).slice().buffer),
  };
}

/** A matte with its outline smoothed over five pixels. */
export function blurMatte(source: Matte): Matte {
  const { width, height } = source;
  const taps = (count: number): Taps => ({
    span: 5,
    index: new Int32Array(count * 5).map((_, i) => clamp(Math.floor(i / 5) + (i % 5) - 2, 0, count - 1)),
    weight: new Int32Array(count * 5).map((_, i) => BLUR[i % 5]),
  });
  return { width, height, data: new Uint8Array(filter(widen(source), width, height, taps(width), taps(height))) };
}

/** Like `resample`, for a matte, with `box` in the matte's own pixels. */
export function resampleMatte(source: Matte, box: Box, { width, height }: Size): Matte {
  const words = resampleWords(widen(source), source, box, { width, height });
  return { width, height, data: new Uint8Array(words) };
}

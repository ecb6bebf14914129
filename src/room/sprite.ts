import type { Picture, Rgba, Size } from '../codec/picture.ts';
import type { Rung } from '../protocol/rungs.ts';
import { SHADOW_RGB } from '../vision/chair.ts';
import { MATTE_CLEAR, MATTE_OPAQUE, matteOffset } from '../vision/seat-picture.ts';

/** One person, ready to be drawn. */
export interface Sprite extends Size {
  /** `0xAABBGGRR`, with straight alpha. */
  readonly pixels: Int32Array;
  /** For each row, the first column that is not clear and the one after the last. */
  readonly spans: Uint16Array;
}

const CLEAR = SHADOW_RGB[0] | (SHADOW_RGB[1] << 8) | (SHADOW_RGB[2] << 16);
/** Matte levels this near either end are coding noise. */
const DEAD_ZONE = Math.round(0.17 * (MATTE_OPAQUE - MATTE_CLEAR));
const LOW = MATTE_CLEAR + DEAD_ZONE;
const HIGH = MATTE_OPAQUE - DEAD_ZONE;
/** By 16 times the matte's level, which is what interpolation leaves. */
const ALPHA = Uint8ClampedArray.from({ length: 4096 }, (_, sum) => (255 * (sum / 16 - LOW)) / (HIGH - LOW));

/**
 * BT.709 with limited range. Each table holds one plane's share of red, green and blue in three fields of ten bits,
 * so that adding three entries converts a pixel. The fields are offset, to stay positive.
 */
const OFFSET = 384;
const fields = (share: (value: number) => number[]): Int32Array =>
  Int32Array.from({ length: 256 }, (_, value) =>
    share(value).reduce((sum, part, i) => sum + Math.round(part) * 2 ** (10 * i), 0),
  );
const LUMA = fields((y) => Array(3).fill(1.1644 * (y - 16) + OFFSET));
const BLUE = fields((u) => [0, -0.2132 * (u - 128), 2.1124 * (u - 128)]);
const RED = fields((v) => [1.7927 * (v - 128), -0.5329 * (v - 128), 0]);
const CLAMPED = Uint8ClampedArray.from({ length: 1024 }, (_, field) => field - OFFSET);

const packRgb = (sum: number): number =>
  CLAMPED[sum & 1023] | (CLAMPED[(sum >> 10) & 1023] << 8) | (CLAMPED[(sum >> 20) & 1023] << 16);

export function createSprite({ width, height }: Size): Sprite {
  return { width, height, pixels: new Int32Array(width * height).fill(CLEAR), spans: new Uint16Array(2 * height) };
}

export function spriteFromImage({ width, height, data }: Rgba): Sprite {
  const spans = Uint16Array.from({ length: 2 * height }, (_, i) => (i % 2) * width);
  return { width, height, pixels: new Int32Array(data.buffer).map((pixel) => pixel || CLEAR), spans };
}

const halves = new Map<number, Sprite>();

/** At half the size. The result is good until the next call with a sprite of this size. */
export function halved({ width, height, pixels, spans }: Sprite): Sprite {
  const half = halves.get(width) ?? createSprite({ width: width / 2, height: height / 2 });
  halves.set(width, half);
  const mean = (a: number, b: number): number => (a & b) + (((a ^ b) >> 1) & 0x7f7f7f7f);
  for (let y = 0, to = 0; y < half.height; y++) {
    for (let x = 0, at = 2 * y * width; x < half.width; x++, at += 2) {
      half.pixels[to++] = mean(mean(pixels[at], pixels[at + 1]), mean(pixels[at + width], pixels[at + width + 1]));
    }
    half.spans[2 * y] = Math.min(spans[4 * y], spans[4 * y + 2]) >> 1;
    half.spans[2 * y + 1] = (Math.max(spans[4 * y + 1], spans[4 * y + 3]) + 1) >> 1;
  }
  return half;
}

/** Cuts seats of one rung out of columns. It runs for every pixel of the hall, so it touches only those of a person. */
export class SeatCutter {
  readonly #size: Rung;
  /** With a border of one sample all round that repeats the edge. */
  readonly #matte: Uint8Array;
  /** For each row of `matte`, its first sample that is not clear and the one after its last. */
  readonly #matteSpans: Int32Array;

  constructor(size: Rung) {
    this.#size = size;
    this.#matte = new Uint8Array((size.width / 2 + 2) * (size.height / 2 + 2));
    this.#matteSpans = new Int32Array(size.height + 4);
  }

  /** `top` is the seat's first row in the column. */
  cut(column: Picture, top: number, { pixels, spans }: Sprite): void {
    const { width, height } = this.#size;
    const matteSpans = this.#matteSpans;
    this.#readMatte(column, top);
    for (let y = 0; y < height; y++) {
      const near = (y >> 1) + 1;
      const far = y & 1 ? near + 1 : near - 1;
      // In pairs of pixels, which share a sample of the matte and of each chroma plane.
      const from = Math.max(0, Math.min(matteSpans[2 * near], matteSpans[2 * far]) - 1);
      const to = Math.min(width >> 1, Math.max(matteSpans[2 * near + 1], matteSpans[2 * far + 1]) + 1);
      // Only what the last picture covered and this one does not needs clearing.
      for (let x = spans[2 * y]; x < Math.min(2 * from, spans[2 * y + 1]); x++) pixels[y * width + x] = CLEAR;
      for (let x = Math.max(2 * to, spans[2 * y]); x < spans[2 * y + 1]; x++) pixels[y * width + x] = CLEAR;
      spans[2 * y] = from < to ? 2 * from : width;
      spans[2 * y + 1] = from < to ? 2 * to : 0;
      if (from >= to) continue;
      copyColours(column, top + y, from, to, pixels, y * width);
      this.#addAlpha(near, far, from, to, pixels, y * width);
    }
  }

  #readMatte({ y: luma }: Picture, top: number): void {
    const { width, height, coded } = this.#size;
    const half = width >> 1;
    const rows = height >> 1;
    const matte = this.#matte;
    for (let y = 0; y < rows + 2; y++) {
      const start = matteOffset(this.#size, 0, Math.max(0, Math.min(rows - 1, y - 1)));
      const source = top * coded.width + start;
      const at = y * (half + 2) + 1;
      for (let x = 0; x < half; x++) matte[at + x] = luma[source + x];
      matte[at - 1] = matte[at];
      matte[at + half] = matte[at + half - 1];
      let from = 0;
      let to = half;
      while (from < half && matte[at + from] <= LOW) from++;
      while (to > from && matte[at + to - 1] <= LOW) to--;
      this.#matteSpans[2 * y] = from;
      this.#matteSpans[2 * y + 1] = from < to ? to : 0;
    }
  }

  /** Interpolates the matte, 3 to 1 between its nearer and farther row and column. */
  #addAlpha(near: number, far: number, from: number, to: number, pixels: Int32Array, line: number): void {
    const matte = this.#matte;
    const stride = (this.#size.width >> 1) + 2;
    const a = near * stride;
    const b = far * stride;
    let left = 3 * matte[a + from] + matte[b + from];
    let middle = 3 * matte[a + from + 1] + matte[b + from + 1];
    for (let x = from, at = line + 2 * from; x < to; x++, at += 2) {
      const right = 3 * matte[a + x + 2] + matte[b + x + 2];
      pixels[at] |= ALPHA[3 * middle + left] << 24;
      pixels[at + 1] |= ALPHA[3 * middle + right] << 24;
      left = middle;
      middle = right;
    }
  }
}

function copyColours(column: Picture, row: number, from: number, to: number, pixels: Int32Array, line: number): void {
  const { width, y, u, v } = column;
  const luma = row * width;
  const chroma = (row >> 1) * (width >> 1);
  for (let x = from; x < to; x++) {
    const tint = (BLUE[u[chroma + x]] + RED[v[chroma + x]]) | 0;
    pixels[line + 2 * x] = packRgb((tint + LUMA[y[luma + 2 * x]]) | 0);
    pixels[line + 2 * x + 1] = packRgb((tint + LUMA[y[luma + 2 * x + 1]]) | 0);
  }
}

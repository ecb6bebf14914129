import type { Picture, Size } from '../picture.ts';
import { CB_OFFSET, CR_OFFSET, clipSample, type Partition } from './macroblock.ts';
import { readsInsideSeat, type Vector, vectorInRange, vectorX, vectorY } from './seat-rules.ts';

/** How far past the left or right edge a block may reach, in luma samples. Further out, it would look the same. */
const REACH = 16;
/** Spare samples for the six-tap filter. No allowed vector uses what is computed from the spare rows. */
const TAPS = 3;
const MARGIN = REACH + TAPS;
const TILE = 16;

/** Scratch: one tile's horizontal filter sums, from two rows above it to three below. */
const sums = new Int32Array(TILE * (TILE + 5));

/** The previous picture, for inter prediction (clause 8.4.2.2). Half samples are made a tile at a time, on demand. */
export class ReferencePicture {
  readonly #width: number;
  readonly #height: number;
  readonly #stride: number;
  readonly #planeSize: number;
  /** Four planes, of the samples that Figure 8-4 calls G, b, h and j. */
  readonly #luma: Uint8Array;
  readonly #cb: Uint8Array;
  readonly #cr: Uint8Array;
  readonly #chromaStride: number;
  readonly #tilesAcross: number;
  readonly #interpolated: Uint8Array;
  /** Set by `#locate`: where the two blocks start whose mean is the prediction. */
  #first = 0;
  #second = 0;

  constructor({ width, height }: Size) {
    this.#width = width;
    this.#height = height;
    this.#stride = width + 2 * MARGIN;
    this.#planeSize = this.#stride * (height + 2 * TAPS);
    this.#luma = new Uint8Array(4 * this.#planeSize);
    this.#chromaStride = (width >> 1) + 2 * MARGIN;
    this.#cb = new Uint8Array(this.#chromaStride * ((height >> 1) + 2 * TAPS));
    this.#cr = new Uint8Array(this.#cb.length);
    this.#tilesAcross = (width + 2 * REACH) >> 4;
    this.#interpolated = new Uint8Array(this.#tilesAcross * (height >> 4));
  }

  load({ width, height, y, u, v }: Picture): void {
    pad(y, width, height, this.#luma);
    pad(u, width >> 1, height >> 1, this.#cb);
    pad(v, width >> 1, height >> 1, this.#cr);
    this.#interpolated.fill(0);
  }

  /** Whether a partition of the macroblock at (x, y) may use this vector. The other methods take no other. */
  allows(x: number, y: number, partition: Partition, mv: Vector): boolean {
    const left = x + 8 * partition.x + (vectorX(mv) >> 2);
    return (
      left >= -REACH &&
      left + 8 * partition.width < this.#width + REACH &&
      vectorInRange(vectorX(mv), vectorY(mv)) &&
      readsInsideSeat(y + 8 * partition.y, 8 * partition.height, vectorY(mv), this.#height)
    );
  }

  /** The sum of absolute luma differences between `source` and the prediction. It may stop once it passes `limit`. */
  sad(x: number, y: number, partition: Partition, mv: Vector, source: Uint8Array, limit: number): number {
    this.#locate(x, y, partition, mv);
    const luma = this.#luma;
    const stride = this.#stride;
    const width = 8 * partition.width;
    const start = 128 * partition.y + 8 * partition.x;
    const end = start + 128 * partition.height;
    let total = 0;
    for (
      let at = start, p = this.#first, q = this.#second;
      at < end && total < limit;
      at += 16, p += stride, q += stride
    ) {
      for (let i = 0; i < width; i += 4) {
        total +=
          Math.abs(source[at + i] - ((luma[p + i] + luma[q + i] + 1) >> 1)) +
          Math.abs(source[at + i + 1] - ((luma[p + i + 1] + luma[q + i + 1] + 1) >> 1)) +
          Math.abs(source[at + i + 2] - ((luma[p + i + 2] + luma[q + i + 2] + 1) >> 1)) +
          Math.abs(source[at + i + 3] - ((luma[p + i + 3] + luma[q + i + 3] + 1) >> 1));
      }
    }
    return total;
  }

  /** Clause 8.4.2.2.1. */
  predictLuma(x: number, y: number, partition: Partition, mv: Vector, samples: Uint8Array): void {
    this.#locate(x, y, partition, mv);
    const luma = this.#luma;
    const stride = this.#stride;
    const width = 8 * partition.width;
    const start = 128 * partition.y + 8 * partition.x;
    const end = start + 128 * partition.height;
    for (let at = start, p = this.#first, q = this.#second; at < end; at += 16, p += stride, q += stride) {
      for (let i = 0; i < width; i += 4) {
        samples[at + i] = (luma[p + i] + luma[q + i] + 1) >> 1;
        samples[at + i + 1] = (luma[p + i + 1] + luma[q + i + 1] + 1) >> 1;
        samples[at + i + 2] = (luma[p + i + 2] + luma[q + i + 2] + 1) >> 1;
        samples[at + i + 3] = (luma[p + i + 3] + luma[q + i + 3] + 1) >> 1;
      }
    }
  }

  /** Clause 8.4.2.2.2. */
  predictChroma(x: number, y: number, partition: Partition, mv: Vector, samples: Uint8Array): void {
    const cb = this.#cb;
    const cr = this.#cr;
    const stride = this.#chromaStride;
    const xFrac = vectorX(mv) & 7;
    const yFrac = vectorY(mv) & 7;
    const a = (8 - xFrac) * (8 - yFrac);
    const b = xFrac * (8 - yFrac);
    const c = (8 - xFrac) * yFrac;
    const d = xFrac * yFrac;
    const top = (y >> 1) + 4 * partition.y + (vectorY(mv) >> 3) + TAPS;
    const left = (x >> 1) + 4 * partition.x + (vectorX(mv) >> 3) + MARGIN;
    for (let row = 0; row < 4 * partition.height; row++) {
      let from = (top + row) * stride + left;
      let to = 16 * (4 * partition.y + row) + 4 * partition.x;
      for (let i = 4 * partition.width; i > 0; i--, from++, to++) {
        const below = from + stride;
        samples[CB_OFFSET + to] = (a * cb[from] + b * cb[from + 1] + c * cb[below] + d * cb[below + 1] + 32) >> 6;
        samples[CR_OFFSET + to] = (a * cr[from] + b * cr[from + 1] + c * cr[below] + d * cr[below + 1] + 32) >> 6;
      }
    }
  }

  #locate(x: number, y: number, partition: Partition, mv: Vector): void {
    const quarterX = 4 * (x + 8 * partition.x) + vectorX(mv);
    const quarterY = 4 * (y + 8 * partition.y) + vectorY(mv);
    if ((quarterX | quarterY) & 3) this.#interpolateUnder(quarterX >> 2, quarterY >> 2, partition);
    const left = quarterX >> 1;
    const right = (quarterX + 1) >> 1;
    const top = quarterY >> 1;
    const bottom = (quarterY + 1) >> 1;
    // Between four half samples, the diagonal to take is the one that misses G and j.
    const rising = ((left + top) & 1) === 0;
    this.#first = this.#halfSample(rising ? right : left, top);
    this.#second = this.#halfSample(rising ? left : right, bottom);
  }

  #halfSample(x: number, y: number): number {
    return ((x & 1) + 2 * (y & 1)) * this.#planeSize + ((y >> 1) + TAPS) * this.#stride + (x >> 1) + MARGIN;
  }

  #interpolateUnder(left: number, top: number, { width, height }: Partition): void {
    const lastRow = Math.min(top + 8 * height, this.#height - 1) >> 4;
    const lastColumn = (left + 8 * width + REACH) >> 4;
    for (let row = top >> 4; row <= lastRow; row++) {
      for (let column = (left + REACH) >> 4; column <= lastColumn; column++) {
        if (this.#interpolated[row * this.#tilesAcross + column]) continue;
        this.#interpolated[row * this.#tilesAcross + column] = 1;
        this.#interpolateTile((TILE * row + TAPS) * this.#stride + TILE * column + TAPS);
      }
    }
  }

  #interpolateTile(origin: number): void {
    const luma = this.#luma;
    const stride = this.#stride;
    const plane = this.#planeSize;
    for (let i = 0, from = origin - 2 * stride; i < sums.length; from += stride) {
      for (let at = from; at < from + TILE; at++, i++) {
        sums[i] = sixTap(luma[at - 2], luma[at - 1], luma[at], luma[at + 1], luma[at + 2], luma[at + 3]);
      }
    }
    for (let i = 2 * TILE, from = origin; i < (TILE + 2) * TILE; from += stride) {
      for (let at = from; at < from + TILE; at++, i++) {
        const h1 = sixTap(
          luma[at - 2 * stride],
          luma[at - stride],
          luma[at],
          luma[at + stride],
          luma[at + 2 * stride],
          luma[at + 3 * stride],
        );
        const j1 = sixTap(sums[i - 32], sums[i - 16], sums[i], sums[i + 16], sums[i + 32], sums[i + 48]);
        luma[at + plane] = clipSample((sums[i] + 16) >> 5);
        luma[at + 2 * plane] = clipSample((h1 + 16) >> 5);
        luma[at + 3 * plane] = clipSample((j1 + 512) >> 10);
      }
    }
  }
}

function sixTap(e: number, f: number, g: number, h: number, i: number, j: number): number {
  return e + j - 5 * (f + i) + 20 * (g + h);
}

/** Copies a plane, and repeats its left and right edges as a decoder does. */
function pad(plane: Uint8Array, width: number, height: number, padded: Uint8Array): void {
  for (let row = 0; row < height; row++) {
    const from = row * width;
    const to = (row + TAPS) * (width + 2 * MARGIN) + MARGIN;
    for (let i = 0; i < width; i++) padded[to + i] = plane[from + i];
    const left = plane[from];
    const right = plane[from + width - 1];
    for (let i = 0; i < MARGIN; i++) {
      padded[to - 1 - i] = left;
      padded[to + width + i] = right;
    }
  }
}

import { yuvToRgb } from '../../codec/colour.ts';
import type { Size } from '../../codec/picture.ts';
import { SHADOW_RGB } from '../../vision/chair.ts';
import { MATTE_CLEAR, MATTE_OPAQUE, matteOffset } from '../../vision/seat-picture.ts';

/** One person, ready to be drawn. */
export interface Sprite extends Size {
  /** `0xAABBGGRR`, with straight alpha. */
  readonly pixels: Int32Array;
  /** For each row, the first column that is not clear and the one after the last. */
  readonly spans: Uint16Array;
}

/** A decoded column of seats, as `VideoFrame.copyTo` laid it out. */
export interface Column {
  readonly format: VideoPixelFormat;
  readonly bytes: Uint8Array;
  readonly planes: readonly PlaneLayout[];
}

const CLEAR = SHADOW_RGB[0] | (SHADOW_RGB[1] << 8) | (SHADOW_RGB[2] << 16);
/** Matte levels this near either end are coding noise. */
const DEAD_ZONE = 0.17 * (MATTE_OPAQUE - MATTE_CLEAR);
const LOW = MATTE_CLEAR + DEAD_ZONE;
const HIGH = MATTE_OPAQUE - DEAD_ZONE;
/** By 16 times the matte's level, which is what interpolation leaves. */
const ALPHA = Uint8ClampedArray.from({ length: 4096 }, (_, sum) => (255 * (sum / 16 - LOW)) / (HIGH - LOW));

export function createSprite({ width, height }: Size): Sprite {
  return { width, height, pixels: new Int32Array(width * height), spans: new Uint16Array(2 * height) };
}

export function spriteFromImage({ width, height, data }: ImageData): Sprite {
  const spans = Uint16Array.from({ length: 2 * height }, (_, i) => (i % 2) * width);
  return { width, height, pixels: new Int32Array(data.buffer).map((pixel) => pixel || CLEAR), spans };
}

/** Cuts seats of one size out of columns. */
export class SeatCutter {
  readonly #size: Size;
  readonly #matte: Uint8Array;
  /** One row of the matte between two stored ones, with each end repeated. */
  readonly #line: Int32Array;
  readonly #alpha: Uint8Array;

  constructor(size: Size) {
    this.#size = size;
    this.#matte = new Uint8Array((size.width * size.height) / 4);
    this.#line = new Int32Array(size.width / 2 + 2);
    this.#alpha = new Uint8Array(size.width);
  }

  /** `top` is the seat's first row in the column. */
  cut(column: Column, top: number, sprite: Sprite): void {
    const { width, height } = this.#size;
    const planar = column.planes.length > 1;
    this.#readMatte(column, top, planar);
    sprite.pixels.fill(CLEAR);
    for (let y = 0; y < height; y++) {
      this.#alphaOfRow(y, sprite.spans);
      const from = sprite.spans[2 * y];
      const to = sprite.spans[2 * y + 1];
      if (planar) this.#rowFromYuv(column, top + y, from, to, sprite.pixels, y * width);
      else this.#rowFromRgb(column, top + y, from, to, sprite.pixels, y * width);
    }
  }

  #readMatte({ bytes, planes: [{ offset, stride }] }: Column, top: number, planar: boolean): void {
    const { width, height } = this.#size;
    const matte = this.#matte;
    for (let y = 0, i = 0; y < height / 2; y++) {
      const start = matteOffset(this.#size, 0, y);
      const row = offset + (top + Math.floor(start / width)) * stride;
      for (let x = start % width, end = x + width / 2; x < end; x++, i++) {
        // The strip is grey, so green stands for its luma.
        matte[i] = planar ? bytes[row + x] : 16.5 + (bytes[row + 4 * x + 1] * 219) / 255;
      }
    }
  }

  #alphaOfRow(y: number, spans: Uint16Array): void {
    const half = this.#size.width >> 1;
    const matte = this.#matte;
    const line = this.#line;
    const alpha = this.#alpha;
    const near = (y >> 1) * half;
    const far = Math.max(0, Math.min(matte.length - half, y & 1 ? near + half : near - half));
    for (let x = 0; x < half; x++) line[x + 1] = 3 * matte[near + x] + matte[far + x];
    line[0] = line[1];
    line[half + 1] = line[half];
    for (let x = 0; x < half; x++) {
      alpha[2 * x] = ALPHA[3 * line[x + 1] + line[x]];
      alpha[2 * x + 1] = ALPHA[3 * line[x + 1] + line[x + 2]];
    }
    let from = 0;
    let to = 2 * half;
    while (from < to && alpha[from] === 0) from++;
    while (to > from && alpha[to - 1] === 0) to--;
    spans[2 * y] = from;
    spans[2 * y + 1] = from < to ? to : 0;
  }

  #rowFromYuv({ bytes, planes }: Column, row: number, from: number, to: number, pixels: Int32Array, at: number): void {
    const alpha = this.#alpha;
    const y = planes[0].offset + row * planes[0].stride;
    const u = planes[1].offset + (row >> 1) * planes[1].stride;
    // NV12 has two planes, with U and V by turns in the second.
    const step = planes.length === 2 ? 2 : 1;
    const v = step === 2 ? u + 1 : planes[2].offset + (row >> 1) * planes[2].stride;
    for (let x = from; x < to; x++) {
      const c = (x >> 1) * step;
      pixels[at + x] = yuvToRgb(bytes[y + x], bytes[u + c], bytes[v + c]) | (alpha[x] << 24);
    }
  }

  #rowFromRgb(column: Column, row: number, from: number, to: number, pixels: Int32Array, at: number): void {
    const { bytes, planes, format } = column;
    const red = format.startsWith('BGR') ? 2 : 0;
    for (let x = from, p = planes[0].offset + row * planes[0].stride + 4 * from; x < to; x++, p += 4) {
      pixels[at + x] = bytes[p + red] | (bytes[p + 1] << 8) | (bytes[p + 2 - red] << 16) | (this.#alpha[x] << 24);
    }
  }
}

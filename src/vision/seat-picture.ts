/**
 * A seat's coded picture: the person over the common chair, and below them a strip with the matte.
 * The matte is half size, and its upper and lower halves lie side by side in the strip's luma.
 *
 *     +---------------+
 *     |    person     |  height
 *     |  over chair   |
 *     +-------+-------+
 *     | upper | lower |  height / 4
 *     +-------+-------+
 *
 * Where that is no whole number of macroblocks, as at the far rung, flat padding follows to the right and below.
 */
import { rgbaToPicture } from '../codec/colour.ts';
import { createPicture, createRgba, type Picture, type Rgba } from '../codec/picture.ts';
import type { Rung } from '../protocol/rungs.ts';
import { drawChair } from './chair.ts';
import { DEFAULT_DECOR, type Decor, PALETTES } from './look.ts';

/** Strip luma of a clear and of an opaque pixel. */
export const MATTE_CLEAR = 64;
export const MATTE_OPAQUE = 160;

/** Where a person belongs in a seat's picture, as fractions of its height. They are centred across it. */
export const POSE = { crown: 0.07, chin: 0.62 } as const;

type Layout = Pick<Rung, 'width' | 'height' | 'coded'>;

/** Where sample (x, y) of the half-size matte lies in the coded picture's luma. */
export function matteOffset({ width, height, coded }: Layout, x: number, y: number): number {
  const rows = height / 4;
  return y < rows ? (height + y) * coded.width + x : (height + y - rows) * coded.width + width / 2 + x;
}

/** Packs people of one rung's size into its coded pictures. */
export class SeatPacker {
  readonly #rung: Layout;
  /** Both are as wide as the coded picture. */
  readonly #backdrop: Rgba;
  readonly #blended: Rgba;

  constructor(rung: Layout, decor: Decor = DEFAULT_DECOR) {
    const { width, height, coded } = rung;
    const { shadow } = PALETTES[decor.look];
    this.#rung = rung;
    this.#backdrop = createRgba(coded.width, height);
    this.#blended = createRgba(coded.width, height);
    const { data } = this.#backdrop;
    const chair = drawChair(width, height, decor).data;
    for (let y = 0; y < height; y++) data.set(chair.subarray(4 * y * width, 4 * (y + 1) * width), 4 * y * coded.width);
    for (let at = 0; at < data.length; at += 4) {
      for (let c = 0; c < 3; c++) data[at + c] = shadow[c] + ((data[at + c] - shadow[c]) * data[at + 3]) / 255;
    }
  }

  /** `person`'s alpha is the matte. No colour of a clear pixel reaches the result. */
  pack({ data }: Rgba): Picture {
    const { width, height, coded } = this.#rung;
    const blended = this.#blended.data;
    blended.set(this.#backdrop.data);
    for (let y = 0, from = 0; y < height; y++) {
      for (let x = 0, to = 4 * y * coded.width; x < width; x++, from += 4, to += 4) {
        const alpha = data[from + 3] / 255;
        if (alpha > 0) for (let c = 0; c < 3; c++) blended[to + c] += (data[from + c] - blended[to + c]) * alpha;
      }
    }
    const picture = this.#withClearMatte(this.#blended);
    for (let y = 0; y < height / 2; y++) {
      const row = matteOffset(this.#rung, 0, y);
      for (let x = 0; x < width / 2; x++) {
        const at = (2 * y * width + 2 * x) * 4 + 3;
        const sum = data[at] + data[at + 4] + data[at + width * 4] + data[at + width * 4 + 4];
        picture.y[row + x] = MATTE_CLEAR + Math.round((sum * (MATTE_OPAQUE - MATTE_CLEAR)) / 1020);
      }
    }
    return picture;
  }

  /** The coded picture of a rung that is a whole number of times as large, at this rung. */
  shrink(large: Picture, rung: Rung): Picture {
    if (rung === this.#rung) return large;
    const picture = this.#withClearMatte(this.#backdrop);
    const factor = rung.width / this.#rung.width;
    for (const plane of ['y', 'u', 'v'] as const) {
      const shift = plane === 'y' ? 0 : 1;
      const [from, to] = [large[plane], picture[plane]];
      const [fromStride, toStride] = [large.width >> shift, picture.width >> shift];
      // With its strip, a picture is as high as it is wide.
      const side = this.#rung.width >> shift;
      for (let y = 0; y < side; y++) {
        for (let x = 0; x < side; x++) {
          let sum = 0;
          for (let row = 0, at = (y * fromStride + x) * factor; row < factor; row++, at += fromStride) {
            for (let column = 0; column < factor; column++) sum += from[at + column];
          }
          to[y * toStride + x] = Math.round(sum / (factor * factor));
        }
      }
    }
    return picture;
  }

  #withClearMatte(colours: Rgba): Picture {
    const picture = createPicture(this.#rung.coded.width, this.#rung.coded.height);
    picture.y.fill(MATTE_CLEAR);
    picture.u.fill(128);
    picture.v.fill(128);
    return rgbaToPicture(colours, picture);
  }
}

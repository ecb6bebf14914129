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
 */
import { rgbaToPicture } from '../codec/colour.ts';
import { createPicture, createRgba, type Picture, type Rgba, type Size } from '../codec/picture.ts';
import { drawChair } from './chair.ts';
import { DEFAULT_DECOR, type Decor, PALETTES } from './look.ts';

/** Strip luma of a clear and of an opaque pixel. */
export const MATTE_CLEAR = 64;
export const MATTE_OPAQUE = 160;

/** Where a person belongs in a seat's picture, as fractions of its height. They are centred across it. */
export const POSE = { crown: 0.07, chin: 0.62 } as const;

/** Where sample (x, y) of the half-size matte lies in the coded picture's luma. */
export function matteOffset({ width, height }: Size, x: number, y: number): number {
  const rows = height / 4;
  return y < rows ? (height + y) * width + x : (height + y - rows) * width + width / 2 + x;
}

/** Packs people of one size into coded pictures. The height must be a multiple of 64. */
export class SeatPacker {
  readonly #backdrop: Rgba;
  readonly #blended: Rgba;

  constructor({ width, height }: Size, decor: Decor = DEFAULT_DECOR) {
    const { shadow } = PALETTES[decor.look];
    this.#backdrop = drawChair(width, height, decor);
    this.#blended = createRgba(width, height);
    const { data } = this.#backdrop;
    for (let at = 0; at < data.length; at += 4) {
      for (let c = 0; c < 3; c++) data[at + c] = shadow[c] + ((data[at + c] - shadow[c]) * data[at + 3]) / 255;
    }
  }

  /** `person`'s alpha is the matte. No colour of a clear pixel reaches the result. */
  pack(person: Rgba): Picture {
    const { width, height, data } = person;
    const backdrop = this.#backdrop.data;
    const blended = this.#blended.data;
    for (let at = 0; at < data.length; at += 4) {
      const alpha = data[at + 3] / 255;
      for (let c = at; c < at + 3; c++) blended[c] = backdrop[c] + (data[c] - backdrop[c]) * alpha;
    }
    const picture = createPicture(width, (height * 5) / 4);
    picture.u.fill(128);
    picture.v.fill(128);
    rgbaToPicture(this.#blended, picture);
    for (let y = 0; y < height / 2; y++) {
      for (let x = 0; x < width / 2; x++) {
        const at = (2 * y * width + 2 * x) * 4 + 3;
        const sum = data[at] + data[at + 4] + data[at + width * 4] + data[at + width * 4 + 4];
        picture.y[matteOffset(person, x, y)] = MATTE_CLEAR + Math.round((sum * (MATTE_OPAQUE - MATTE_CLEAR)) / 1020);
      }
    }
    return picture;
  }
}

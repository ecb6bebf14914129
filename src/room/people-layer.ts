import type { Size } from '../codec/picture.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { type Box, type Chair, deskY, pictureBox } from './geometry.ts';
import { coveredBy, type Places } from './places.ts';
import { halved, type Sprite } from './sprite.ts';
import { boxToScreen, toScreen, type View } from './view.ts';

/** Where one person is drawn, in pixels of a layer. */
/** A part of a person's width. */
const FEATHER = 0.12;

export interface Placement {
  /** Of their picture. */
  readonly box: Box;
  /** The whole pixels that they may touch. */
  readonly covered: Box;
  /** Where neighbours sit so close that shoulders are cut off, they fade out over this many pixels. */
  readonly feather: number;
  /** The edge of their desk, at the middle of `box`. */
  readonly desk: { readonly y: number; readonly slope: number };
}

export function placementOf(chair: Chair, places: Places, view: View, size: Size): Placement {
  const box = pictureBox(chair);
  const { row } = chair;
  const covered = boxToScreen(view, size, coveredBy(chair, places));
  return {
    box: boxToScreen(view, size, box),
    covered: {
      left: Math.max(0, Math.round(covered.left)),
      top: Math.max(0, Math.round(covered.top)),
      right: Math.min(size.width, Math.round(covered.right)),
      bottom: Math.min(size.height, Math.ceil(covered.bottom)),
    },
    feather:
      places.tile || covered.left <= boxToScreen(view, size, box).left + 1
        ? 0
        : FEATHER * (covered.right - covered.left),
    desk: {
      y: toScreen(view, size, chair).y,
      slope: places.tile ? 0 : (deskY(row, box.right) - deskY(row, box.left)) / row.scale,
    },
  };
}

const EVEN_BYTES = 0x00ff00ff;

/** Mixes two pixels, two channels to a multiplication. `t` runs from 0 to 256. */
function mix(a: number, b: number, t: number): number {
  const even = Math.imul(a & EVEN_BYTES, 256 - t) + Math.imul(b & EVEN_BYTES, t);
  const odd = Math.imul((a >> 8) & EVEN_BYTES, 256 - t) + Math.imul((b >> 8) & EVEN_BYTES, t);
  return ((even >> 8) & EVEN_BYTES) | (odd & ~EVEN_BYTES);
}

/** `pixel`, with opacity `alpha`, over `under`. Neither is premultiplied. */
function over(pixel: number, alpha: number, under: number): number {
  const total = (alpha + (((under >>> 24) * (255 - alpha)) / 255 + 0.5)) | 0;
  return (mix(under, pixel, ((alpha << 8) / total) | 0) & 0xffffff) | (total << 24);
}

/**
 * Everybody, scaled and overlapped on a clear ground. One pass of our own over the pixels costs far less
 * than a thousand `drawImage` calls where there is no GPU.
 */
export class PeopleLayer implements Size {
  readonly width: number;
  readonly height: number;
  readonly bytes: Uint8ClampedArray<ArrayBuffer>;
  readonly #pixels: Int32Array;
  /** For each column being drawn: the sprite's column in 24.8 fixed point, and the desk's edge likewise. */
  readonly #sourceX: Int32Array;
  readonly #deskY: Int32Array;

  constructor({ width, height }: Size) {
    this.width = width;
    this.height = height;
    this.#pixels = new Int32Array(width * height);
    this.bytes = new Uint8ClampedArray(this.#pixels.buffer as ArrayBuffer);
    this.#sourceX = new Int32Array(width);
    this.#deskY = new Int32Array(width);
  }

  clear({ left, top, right, bottom }: Box): void {
    for (let y = top; y < bottom; y++) this.#pixels.fill(0, y * this.width + left, y * this.width + right);
  }

  /** Draws as much of a person as lies in `patch`. */
  seat(person: Sprite, { box, covered, feather, desk }: Placement, patch: Box): void {
    let sprite = person;
    // Interpolation would skip most of a large picture's pixels, and the rest would shimmer.
    while (sprite.width > Math.max(AUDIENCE.width, 2 * (box.right - box.left))) sprite = halved(sprite);
    const within = { ...patch, left: Math.max(patch.left, covered.left), right: Math.min(patch.right, covered.right) };
    this.draw(sprite, box, desk.y, desk.slope, within, { ...covered, feather });
  }

  /**
   * Draws a sprite into `box`, down to a desk whose edge passes `edgeY` at the box's middle with `slope`.
   * It touches nothing outside `within`, which is whole pixels of the layer, and fades out towards `sides`.
   */
  draw(
    { width, height, pixels: source, spans }: Sprite,
    box: Box,
    edgeY: number,
    slope: number,
    within: Box,
    sides = { ...box, feather: 0 },
  ): void {
    const pixels = this.#pixels;
    const sourceX = this.#sourceX;
    const desk = this.#deskY;
    const scale = (box.right - box.left) / width;
    const middle = (box.left + box.right) / 2;
    const left = Math.max(within.left, Math.round(box.left));
    const right = Math.min(within.right, Math.round(box.right));
    for (let x = left; x < right; x++) {
      sourceX[x] = Math.max(0, Math.min((width - 1) * 256 - 1, ((x + 0.5 - box.left) / scale - 0.5) * 256));
      desk[x] = (edgeY + (x + 0.5 - middle) * slope) * 256;
    }
    const { feather } = sides;
    const tilt = Math.abs(slope) * (middle - box.left);
    const clearOfDesk = Math.floor(edgeY - tilt) - 1;
    const bottom = Math.min(within.bottom, Math.ceil(edgeY + tilt));

    for (let y = Math.max(within.top, Math.round(box.top)); y < bottom; y++) {
      const sourceY = Math.max(0, Math.min((height - 1) * 256 - 1, ((y + 0.5 - box.top) / scale - 0.5) * 256)) | 0;
      const row = sourceY >> 8;
      const down = sourceY & 255;
      const first = Math.min(spans[2 * row], spans[2 * row + 2]);
      const last = Math.max(spans[2 * row + 1], spans[2 * row + 3]);
      const from = Math.max(left, Math.floor(box.left + (first - 0.5) * scale)) | 0;
      const to = Math.min(right, Math.ceil(box.left + (last + 0.5) * scale)) | 0;
      const line = y * this.width;
      for (let x = from; x < to; x++) {
        const at = row * width + (sourceX[x] >> 8);
        const across = sourceX[x] & 255;
        const upper = mix(source[at], source[at + 1], across);
        const pixel = mix(upper, mix(source[at + width], source[at + width + 1], across), down);
        let alpha = pixel >>> 24;
        if (y >= clearOfDesk) alpha = (alpha * Math.max(0, Math.min(256, desk[x] - (y << 8)))) >> 8;
        if (feather > 0)
          alpha = (alpha * Math.min(1, (x + 0.5 - sides.left) / feather, (sides.right - x - 0.5) / feather)) | 0;
        if (alpha === 255) pixels[line + x] = pixel;
        else if (alpha > 0) pixels[line + x] = over(pixel, alpha, pixels[line + x]);
      }
    }
  }
}

import { createRgba, type Rgba, type Size } from '../../codec/picture.ts';
import { type Box, type Mask, type Matrix, Rasteriser } from './mask.ts';
import type { Paint } from './paint.ts';
import type { Path } from './path.ts';

/** Coverage too faint to change an 8-bit sample. */
const FAINT = 1 / 512;

/** A transparent sheet to paint shapes on. Masks that it hands out last until it is cleared. */
export class Canvas {
  /** Where shapes and paints land. */
  matrix: Matrix = { a: 1, b: 0, c: 0, d: 1, e: 0, f: 0 };
  readonly #size: Size;
  /** Premultiplied colour, 0 to 255, and alpha, 0 to 1. */
  readonly #pixels: Float32Array;
  readonly #rasteriser: Rasteriser;
  readonly #everywhere: Mask;

  constructor({ width, height }: Size) {
    this.#size = { width, height };
    this.#pixels = new Float32Array(width * height * 4);
    this.#rasteriser = new Rasteriser(this.#size);
    const cover = new Float32Array(width).fill(1);
    this.#everywhere = { left: 0, top: 0, right: width, bottom: height, cover, origin: 0, stride: 0 };
  }

  clear(): void {
    this.#pixels.fill(0);
    this.#rasteriser.reset();
  }

  mask(...paths: Path[]): Mask {
    return this.#rasteriser.mask(paths, this.matrix);
  }

  /** Paints the union of the paths, and returns it for shading. */
  fill(paint: Paint, ...paths: Path[]): Mask {
    const mask = this.mask(...paths);
    this.wash(mask, paint);
    return mask;
  }

  /** Paints the part of the paths that lies inside `clip`. */
  fillIn(clip: Mask, paint: Paint, ...paths: Path[]): void {
    this.wash(this.mask(...paths), paint, clip);
  }

  /** Paints all of a mask, or the part of it inside `clip`. */
  wash(mask: Mask, paint: Paint, clip: Mask = this.#everywhere): void {
    const { radial, fromAlpha, x, y, dx, dy } = paint;
    const reach = radial ? this.#boxOf(paint) : mask;
    const left = Math.max(mask.left, clip.left, reach.left);
    const right = Math.min(mask.right, clip.right, reach.right);
    const bottom = Math.min(mask.bottom, clip.bottom, reach.bottom);

    // The paint's own coordinates u and v, in which it ends at 1, as linear functions of the pixel.
    const { a, b, c, d, e, f } = this.matrix;
    const determinant = a * d - b * c;
    const alongX = (radial ? 1 / dx : dx / (dx * dx + dy * dy)) / determinant;
    const alongY = (radial ? 0 : dy / (dx * dx + dy * dy)) / determinant;
    const across = radial ? 1 / dy / determinant : 0;
    const uPerColumn = alongX * d - alongY * b;
    const uPerRow = alongY * a - alongX * c;
    const vPerColumn = -across * b;
    const vPerRow = across * a;
    const firstColumn = left + 0.5 - (a * x + c * y + e);
    const startRow = b * x + d * y + f - 0.5;

    const red = paint.from[0];
    const green = paint.from[1];
    const blue = paint.from[2];
    const redGain = paint.to[0] - red;
    const greenGain = paint.to[1] - green;
    const blueGain = paint.to[2] - blue;
    const alphaGain = paint.toAlpha - fromAlpha;
    const pixels = this.#pixels;
    const shape = mask.cover;
    const window = clip.cover;
    for (let row = Math.max(mask.top, clip.top, reach.top); row < bottom; row++) {
      const shapeRow = mask.origin + row * mask.stride;
      const windowRow = clip.origin + row * clip.stride;
      let u = firstColumn * uPerColumn + (row - startRow) * uPerRow;
      let v = firstColumn * vPerColumn + (row - startRow) * vPerRow;
      let at = (row * this.#size.width + left) * 4;
      for (let column = left; column < right; column++, at += 4, u += uPerColumn, v += vPerColumn) {
        const cover = shape[shapeRow + column] * window[windowRow + column];
        if (cover < FAINT) continue;
        let t = radial ? u * u + v * v : u;
        t = t <= 0 ? 0 : t >= 1 ? 1 : radial ? t * (2 - t) : t * t * (3 - 2 * t);
        const alpha = cover * (fromAlpha + alphaGain * t);
        if (alpha < FAINT) continue;
        pixels[at] += (red + redGain * t - pixels[at]) * alpha;
        pixels[at + 1] += (green + greenGain * t - pixels[at + 1]) * alpha;
        pixels[at + 2] += (blue + blueGain * t - pixels[at + 2]) * alpha;
        pixels[at + 3] += (1 - pixels[at + 3]) * alpha;
      }
    }
  }

  /** Lays another canvas of the same size over this one. */
  overlay(layer: Canvas): void {
    const pixels = this.#pixels;
    const above = layer.#pixels;
    for (let at = 0; at < pixels.length; at += 4) {
      const through = 1 - above[at + 3];
      if (through === 1) continue;
      for (let c = at; c < at + 4; c++) pixels[c] = above[c] + pixels[c] * through;
    }
  }

  toRgba(): Rgba {
    const picture = createRgba(this.#size.width, this.#size.height);
    const { data } = picture;
    const pixels = this.#pixels;
    for (let at = 0; at < pixels.length; at += 4) {
      const alpha = pixels[at + 3];
      if (alpha === 0) continue;
      for (let c = at; c < at + 3; c++) data[c] = (pixels[c] / alpha + 0.5) | 0;
      data[at + 3] = (alpha * 255 + 0.5) | 0;
    }
    return picture;
  }

  #boxOf({ x, y, dx, dy }: Paint): Box {
    const { a, b, c, d, e, f } = this.matrix;
    const [column, row] = [a * x + c * y + e, b * x + d * y + f];
    const [wide, tall] = [Math.abs(a * dx) + Math.abs(c * dy), Math.abs(b * dx) + Math.abs(d * dy)];
    return {
      left: (column - wide) | 0,
      top: (row - tall) | 0,
      right: (column + wide + 1) | 0,
      bottom: (row + tall + 1) | 0,
    };
  }
}

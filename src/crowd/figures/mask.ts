import type { Size } from '../../codec/picture.ts';
import type { Path } from './path.ts';

/** Drawing units to pixels: x' = a·x + c·y + e, y' = b·x + d·y + f. */
export interface Matrix {
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly d: number;
  readonly e: number;
  readonly f: number;
}

/** Pixels from left and top up to, but not including, right and bottom. */
export interface Box {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

/** How much of each pixel a shape covers: `cover[origin + y * stride + x]`, 0 to 1, inside the box. */
export interface Mask extends Box {
  readonly cover: Float32Array;
  readonly origin: number;
  readonly stride: number;
}

/** Turns polygons into anti-aliased masks, by summing along each row the exact area that edges cut from pixels. */
export class Rasteriser {
  readonly #size: Size;
  #store: Float32Array;
  #used = 0;
  #points = new Float64Array(1024);

  constructor(size: Size) {
    this.#size = size;
    this.#store = new Float32Array(size.width * size.height * 4);
  }

  /** Takes back the memory of every mask made so far. */
  reset(): void {
    this.#store.fill(0, 0, this.#used);
    this.#used = 0;
  }

  /** The union of the polygons, whichever way each winds. */
  mask(paths: readonly Path[], { a, b, c, d, e, f }: Matrix): Mask {
    const { width, height } = this.#size;
    const total = paths.reduce((sum, path) => sum + path.length, 0);
    if (total > this.#points.length) this.#points = new Float64Array(2 * total);
    const points = this.#points;
    let [minX, minY, maxX, maxY, at] = [width, height, 0, 0, 0];
    for (const path of paths) {
      for (let i = 0; i < path.length; i += 2, at += 2) {
        const x = Math.min(width, Math.max(0, a * path[i] + c * path[i + 1] + e));
        const y = b * path[i] + d * path[i + 1] + f;
        points[at] = x;
        points[at + 1] = y;
        if (x < minX) minX = x;
        if (x > maxX) maxX = x;
        if (y < minY) minY = y;
        if (y > maxY) maxY = y;
      }
    }
    const mask = this.#allocate(minX | 0, Math.max(0, minY) | 0, Math.ceil(maxX), Math.min(height, Math.ceil(maxY)));
    at = 0;
    for (const path of paths) {
      addPolygon(mask, points, at, at + path.length);
      at += path.length;
    }
    sumRows(mask);
    return mask;
  }

  #allocate(left: number, top: number, right: number, bottom: number): Mask {
    // An edge on the right border spills into two more cells.
    const stride = Math.max(0, right - left) + 2;
    const cells = stride * Math.max(0, bottom - top);
    if (this.#used + cells > this.#store.length) {
      this.#store = new Float32Array(2 * this.#store.length + cells);
      this.#used = 0;
    }
    const origin = this.#used - top * stride - left;
    this.#used += cells;
    return { left, top, right, bottom, cover: this.#store, origin, stride };
  }
}

function addPolygon(
  { cover, origin, stride, top, bottom }: Mask,
  points: Float64Array,
  start: number,
  end: number,
): void {
  let area = 0;
  for (let i = start, j = end - 2; i < end; j = i, i += 2)
    area += points[j] * points[i + 1] - points[i] * points[j + 1];
  for (let i = start, j = end - 2; i < end; j = i, i += 2) {
    const falls = points[i + 1] > points[j + 1];
    const upper = falls ? j : i;
    const lower = falls ? i : j;
    const winding = falls === area < 0 ? 1 : -1;
    const from = Math.max(top, points[upper + 1]);
    const to = Math.min(bottom, points[lower + 1]);
    if (from >= to) continue;
    const slope = (points[lower] - points[upper]) / (points[lower + 1] - points[upper + 1]);
    let x = points[upper] + (from - points[upper + 1]) * slope;
    for (let y = from | 0; y < to; y++) {
      const rise = Math.min(y + 1, to) - Math.max(y, from);
      const next = x + rise * slope;
      const low = Math.min(x, next);
      const high = Math.max(x, next);
      const row = origin + y * stride;
      for (let cell = low | 0; ; cell++) {
        const enter = Math.max(low, cell);
        const leave = Math.min(high, cell + 1);
        const weight = winding * (high - low > 1e-6 ? (rise * (leave - enter)) / (high - low) : rise);
        const beyond = weight * ((enter + leave) / 2 - cell);
        cover[row + cell] += weight - beyond;
        cover[row + cell + 1] += beyond;
        if (high <= cell + 1 + 1e-6) break;
      }
      x = next;
    }
  }
}

function sumRows({ cover, origin, stride, left, top, right, bottom }: Mask): void {
  for (let y = top; y < bottom; y++) {
    let sum = 0;
    for (let at = origin + y * stride + left, end = at + right - left; at < end; at++) {
      sum += cover[at];
      cover[at] = Math.min(1, Math.abs(sum));
    }
  }
}

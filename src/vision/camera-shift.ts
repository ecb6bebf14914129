import type { Rgba } from '../codec/picture.ts';
import type { Matte } from './image.ts';

/** The room is divided into cells of this many pixels a side, and each gives its sharpest point as a landmark. */
const CELL = 16;
const LEAST_CONTRAST = 14;
/** Shifts that are tried, in pixels to each side. */
const REACH = 24;
const STEP = 2;
const ARM = 2;

/** A point of the room, known by the differences in green across it and down it, and by its own green. */
interface Landmark {
  readonly x: number;
  readonly y: number;
  readonly across: number;
  readonly down: number;
  readonly level: number;
}

/** Tells a camera that was knocked from a person who walked in. */
export class ShiftDetector {
  readonly #landmarks: Landmark[] = [];

  constructor({ width, height, data }: Rgba) {
    for (let top = ARM; top + CELL + ARM <= height; top += CELL) {
      for (let left = ARM; left + CELL + ARM <= width; left += CELL) {
        let best: Landmark | undefined;
        let sharpest = LEAST_CONTRAST;
        for (let i = 0; i < CELL * CELL; i++) {
          const [x, y] = [left + (i % CELL), top + Math.floor(i / CELL)];
          const at = (y * width + x) * 4 + 1;
          const across = data[at + ARM * 4] - data[at - ARM * 4];
          const down = data[at + ARM * 4 * width] - data[at - ARM * 4 * width];
          if (Math.abs(across) + Math.abs(down) <= sharpest) continue;
          sharpest = Math.abs(across) + Math.abs(down);
          best = { x, y, across, down, level: data[at] };
        }
        if (best) this.#landmarks.push(best);
      }
    }
  }

  /**
   * Whether the frame no longer shows the room from the same place. A small move shows in landmarks that are missing
   * from their places and turn up together elsewhere; a large one in a foreground that no person would make.
   */
  hasMoved(frame: Rgba, gain: number, foreground: Matte): boolean {
    const { whole, rim } = coverage(foreground);
    if (whole > 0.85 || rim > 0.6) return true;
    const all = this.#landmarks;
    const missing = all.filter((landmark) => !isAt(landmark, frame, gain, 0, 0));
    if (missing.length < Math.max(6, 0.3 * all.length)) return false;
    if (missing.length > 0.85 * all.length && all.length >= 24 && rim > 0.15) return true;
    const enough = Math.max(5, 0.3 * missing.length, 0.5 * (all.length - missing.length));
    for (let dy = -REACH; dy <= REACH; dy += STEP) {
      for (let dx = -REACH; dx <= REACH; dx += STEP) {
        let found = 0;
        for (const landmark of missing) if (isAt(landmark, frame, gain, dx, dy)) found++;
        if (found >= enough) return true;
      }
    }
    return false;
  }
}

function isAt(landmark: Landmark, { width, height, data }: Rgba, gain: number, dx: number, dy: number): boolean {
  const x = landmark.x + dx;
  const y = landmark.y + dy;
  if (x < ARM || y < ARM || x >= width - ARM || y >= height - ARM) return false;
  const at = (y * width + x) * 4 + 1;
  const contrast = Math.abs(landmark.across) + Math.abs(landmark.down);
  const error =
    Math.abs((data[at + ARM * 4] - data[at - ARM * 4]) / gain - landmark.across) +
    Math.abs((data[at + ARM * 4 * width] - data[at - ARM * 4 * width]) / gain - landmark.down);
  return error < 0.5 * contrast && Math.abs(data[at] / gain - landmark.level) < 10 + 0.5 * contrast;
}

/** The foreground's share of the whole frame, and of its upper corners, which a seated person leaves free. */
function coverage({ width, height, data }: Matte): { whole: number; rim: number } {
  let [whole, rim, rimArea] = [0, 0, 0];
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++) {
      whole += data[i];
      if (y >= 0.45 * height || (x >= 0.15 * width && x < 0.85 * width)) continue;
      rim += data[i];
      rimArea++;
    }
  }
  return { whole: whole / 255 / data.length, rim: rim / 255 / Math.max(1, rimArea) };
}

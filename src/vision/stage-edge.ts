/**
 * A matte is several times coarser than the stage. This places its outline by the camera's own pixels: near the
 * outline, each is compared with the colour of the person just inside and of the room just outside.
 */
import type { Picture, Size } from '../codec/picture.ts';
import { findBlobs } from './blobs.ts';
import { copyPicture } from './copy-part.ts';
import { type Box, blurMatte, clamp, type Matte, sameSize, smoothstep } from './image.ts';

/** A blurred matte this opaque is surely the person. */
const CORE = 240;
/** A core smaller than this share of the largest is a speck. */
const SMALLEST_CORE = 0.1;

/**
 * The matte blurred, with nothing more opaque than its best link to a person.
 * A bit of desk that hangs on by a thread thus fades with the thread, and does not blink in and out.
 */
export function softOutline(matte: Matte): Matte {
  const { width, height, data: limit } = blurMatte(matte);
  const data = new Uint8Array(limit.length);
  for (let i = 0; i < data.length; i++) if (limit[i] >= CORE) data[i] = 255;
  const { labels, blobs } = findBlobs({ width, height, data });
  const kept = new Uint8Array(blobs.length + 1);
  for (const { label, area } of blobs) if (area >= SMALLEST_CORE * blobs[0].area) kept[label] = 255;
  for (let i = 0; i < data.length; i++) data[i] = limit[i] & kept[labels[i]];
  // Each sweep carries opacity along two of the four directions.
  for (const step of [1, -1, 1]) {
    const [firstRow, firstColumn] = step > 0 ? [0, 0] : [height - 1, width - 1];
    for (let y = firstRow; y >= 0 && y < height; y += step) {
      for (let x = firstColumn, i = y * width + x; x >= 0 && x < width; x += step, i += step) {
        if (data[i] === limit[i]) continue;
        const beside = x === firstColumn ? 0 : data[i - step];
        data[i] = Math.min(limit[i], Math.max(data[i], beside, y === firstRow ? 0 : data[i - step * width]));
      }
    }
  }
  return { width, height, data };
}

/** Colours are gathered in cells of this many matte pixels a side, and from `REACH` cells around. */
const CELL = 4;
const REACH = 2;
/** Per cell: Y, U, V and a weight for the person, then the same for the room. */
const FIELDS = 8;
/** A step of chroma counts for this many of luma, squared: light and shade change it less. */
const CHROMA = 4;
/** Sides this far apart in colour are trusted by half. */
const CONTRAST = 28;
/** The outline's opacity up to which a pixel is the room, whatever its colour. */
export const SURELY_ROOM = 60;

/** How far a pixel's colour may move the outline, by its opacity there: not at all where the matte is sure. */
const LEEWAY = Float32Array.from(
  { length: 256 },
  (_, alpha) => smoothstep(SURELY_ROOM, 130, alpha) * Math.sqrt(smoothstep(255, 170, alpha)),
);

/** The colours on the two sides of one frame's outline. `moveTo` picks a place, of which the rest then speak. */
export class EdgeColours {
  /** The person's Y, U and V here. */
  readonly person = new Float32Array(3);
  /** From 0 to 1: how well the two sides can be told apart here. */
  #trust = 0;
  readonly #columns: number;
  readonly #rows: number;
  readonly #sums: Float32Array;
  /** The sums with their neighbours', made as they are needed. */
  readonly #pooled: Float32Array;
  readonly #isPooled: Uint8Array;
  readonly #here = new Float32Array(FIELDS);
  /** A colour's share of the person is its product with the first three, plus the last. */
  readonly #axis = new Float32Array(4);

  constructor(camera: Picture, { width, height, data }: Matte) {
    this.#columns = Math.ceil(width / CELL) + 1;
    this.#rows = Math.ceil(height / CELL) + 1;
    const sums = new Float32Array(this.#columns * this.#rows * FIELDS);
    for (let y = 0; y < height; y++) {
      const row = Math.floor(((y + 0.5) * camera.height) / height);
      for (let x = y & 1; x < width; x += 2) {
        const alpha = data[y * width + x];
        if (alpha > 0 && alpha < CORE) continue;
        const column = Math.floor(((x + 0.5) * camera.width) / width);
        const chroma = (row >> 1) * (camera.width >> 1) + (column >> 1);
        const at = (((y / CELL) | 0) * this.#columns + ((x / CELL) | 0)) * FIELDS + (alpha ? 0 : 4);
        sums[at] += camera.y[row * camera.width + column];
        sums[at + 1] += camera.u[chroma];
        sums[at + 2] += camera.v[chroma];
        sums[at + 3]++;
      }
    }
    this.#sums = sums;
    this.#pooled = new Float32Array(sums.length);
    this.#isPooled = new Uint8Array(this.#columns * this.#rows);
  }

  /** In the matte's pixels, inside it. */
  moveTo(x: number, y: number): void {
    const [across, down] = [Math.max(0, (x + 0.5) / CELL - 0.5), Math.max(0, (y + 0.5) / CELL - 0.5)];
    const [column, row] = [across | 0, down | 0];
    const [right, lower] = [across - column, down - row];
    const a = this.#pool(column, row);
    const b = this.#pool(column + 1, row);
    const c = this.#pool(column, row + 1);
    const d = this.#pool(column + 1, row + 1);
    const pooled = this.#pooled;
    const here = this.#here;
    for (let i = 0; i < FIELDS; i++) {
      const upper = pooled[a + i] + (pooled[b + i] - pooled[a + i]) * right;
      here[i] = upper + (pooled[c + i] + (pooled[d + i] - pooled[c + i]) * right - upper) * lower;
    }
    const axis = this.#axis;
    let squared = 1e-3;
    axis[3] = 0;
    for (let i = 0; i < 3; i++) {
      const room = here[4 + i] / (here[7] + 1e-6);
      this.person[i] = here[i] / (here[3] + 1e-6);
      axis[i] = (this.person[i] - room) * (i ? CHROMA : 1);
      axis[3] -= axis[i] * room;
      squared += axis[i] * (this.person[i] - room);
    }
    for (let i = 0; i < 4; i++) axis[i] /= squared;
    this.#trust = (squared / (squared + CONTRAST * CONTRAST)) * Math.min(1, here[3], here[7]);
  }

  /** How much of this colour is the person's. This and the next two are from 0 to 1. */
  share(y: number, u: number, v: number): number {
    const axis = this.#axis;
    return clamp(axis[0] * y + axis[1] * u + axis[2] * v + axis[3], 0, 1);
  }

  /** `outline` is the soft outline's opacity at the pixel. Doubt counts against it, since a rim of room is a halo. */
  opacity(outline: number, share: number): number {
    const byMatte = smoothstep(0.5, 1, outline / 255);
    // A straight ramp keeps the camera's own soft edge, which a steeper one would turn into steps.
    const byColour = clamp((share - 0.2) / 0.8, 0, 1);
    return byMatte + (byColour - byMatte) * LEEWAY[outline] * this.#trust;
  }

  /** How much of the pixel's colour is the room's, and should give way to the person's. */
  stain(outline: number, share: number): number {
    return Math.min(1, 1.5 * LEEWAY[outline] * this.#trust * (1 - share));
  }

  /** Where the cell's pooled sums are. */
  #pool(column: number, row: number): number {
    const cell = row * this.#columns + column;
    const at = cell * FIELDS;
    if (this.#isPooled[cell]) return at;
    this.#isPooled[cell] = 1;
    for (let y = Math.max(0, row - REACH); y <= Math.min(this.#rows - 1, row + REACH); y++) {
      for (let x = Math.max(0, column - REACH); x <= Math.min(this.#columns - 1, column + REACH); x++) {
        const weight = 1 / (1 + (x - column) ** 2 + (y - row) ** 2) ** 2;
        const from = (y * this.#columns + x) * FIELDS;
        for (let i = 0; i < FIELDS; i++) this.#pooled[at + i] += weight * this.#sums[from + i];
      }
    }
    return at;
  }
}

/** How far a pixel's Y, U and V may change in all before its earlier opacity counts for less, and for nothing. */
const STILL = 8;
const CHANGED = 20;
/** The share of a still pixel's earlier opacity that it keeps in the next frame. */
const MEMORY = 0.93;
/** The most by which memory may change an opacity. More would leave streaks behind somebody who moves. */
const MOST_HELD = 0.35;
export const MOST_CHANGE = 3 * 255;
const KEPT = new Float32Array(MOST_CHANGE + 1).map((_, change) => MEMORY * smoothstep(CHANGED, STILL, change));
/** By the outline's opacity: the least and the most that a pixel may keep, so that memory never outlasts the matte. */
const LEAST = new Float32Array(256).map((_, alpha) => smoothstep(215, 255, alpha));
const MOST = new Float32Array(256).map((_, alpha) => smoothstep(SURELY_ROOM, 140, alpha));

/** Steadies the edge from one painting to the next, at pixels that the camera shows unchanged. */
export class EdgeMemory {
  /** Each pixel's opacity, in the last painting and in this one. */
  #before: Uint8Array;
  #now: Uint8Array;
  #last: { camera: Picture; box: Box } | undefined;

  constructor({ width, height }: Size) {
    this.#before = new Uint8Array(width * height);
    this.#now = new Uint8Array(width * height);
  }

  /** Begins a painting, all clear. Gives the camera's picture of the last one, unless that showed another part of it. */
  begin(camera: Picture, box: Box): Picture | undefined {
    [this.#before, this.#now] = [this.#now, this.#before.fill(0)];
    const last = this.#last;
    const same = last && sameSize(last.camera, camera) && sameSize(last.box, box);
    return same && last.box.x === box.x && last.box.y === box.y ? last.camera : undefined;
  }

  setOpaque(from: number, to: number): void {
    this.#now.fill(255, from, to);
  }

  /** The opacity to paint pixel `i` with, given this frame's own, and how much its Y, U and V have changed in all. */
  steady(i: number, change: number, outline: number, opacity: number): number {
    const held = clamp((this.#before[i] / 255 - opacity) * KEPT[change], -MOST_HELD, MOST_HELD);
    const steadied = clamp(opacity + held, Math.min(opacity, LEAST[outline]), MOST[outline]);
    this.#now[i] = 255 * steadied + 0.5;
    return steadied;
  }

  end(camera: Picture, box: Box): void {
    this.#last = { camera: copyPicture(camera, this.#last?.camera), box };
  }
}

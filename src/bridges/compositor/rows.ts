/** The audience's chairs in a box of any shape, and the empty room. Measures are in pixels. */
import type { Picture, Rgba, Size } from '../../codec/picture.ts';
import type { Look } from '../../protocol/hall-info.ts';
import { rgbToYuv } from '../../vision/camera-colour.ts';
import { drawChair } from '../../vision/chair.ts';
import { smoothstep } from '../../vision/image.ts';
import { PALETTES } from '../../vision/look.ts';
import { gradient, matteOf, mixed, plainPicture, rgbOf, stamp } from './paint.ts';

/** In seat widths. */
export const SEAT_ASPECT = 0.8;
const SEAT_PITCH = 0.86;
const ROW_PITCH = 0.54;
const FRONT_DESK = 0.16;
const DESK_DEPTH = 0.3;
/** The back row's seats over the front row's, in a deep room. */
const FARTHEST = 0.68;
const MAX_SEAT_WIDTH = 400;

export interface Row {
  /** Of its seats. */
  readonly width: number;
  /** Its desk's edge in the middle of the room. */
  readonly y: number;
  /** The middle of each of its chairs, including those that the box cuts. */
  readonly xs: readonly number[];
}

export interface Chair {
  readonly row: Row;
  readonly x: number;
}

export interface Room extends Size {
  /** Front to back. */
  readonly rows: readonly Row[];
  /** By seat: outwards from the middle of the front row, so that any number make one crowd. */
  readonly chairs: readonly Chair[];
  /** For each column, how much lower than in the middle the desks run. */
  readonly sag: Float32Array;
}

function rowsOf({ width, height }: Size, front: number, sag: number): Row[] {
  const rows: Row[] = [];
  const farthest = Math.max(FARTHEST, 1 - (0.04 * height) / front);
  for (let y = height - sag - FRONT_DESK * front; y > -sag - DESK_DEPTH * front; ) {
    const seat = Math.round(front * (rows.length === 0 ? 1 : farthest + (1 - farthest) * Math.max(0, y / height)));
    const count = 2 * Math.ceil(width / (2 * SEAT_PITCH * seat)) + 1 + (rows.length % 2);
    const xs = Array.from({ length: count }, (_, i) => width / 2 + (i - (count - 1) / 2) * SEAT_PITCH * seat);
    rows.push({ width: seat, y, xs });
    y -= ROW_PITCH * seat;
  }
  return rows;
}

/** With the largest seats at which at least `seats` are wholly in sight. */
export function planRoom(size: Size, seats: number): Room {
  const { width, height } = size;
  for (let front = Math.floor(Math.min(MAX_SEAT_WIDTH, height)); ; front = Math.floor(0.97 * front)) {
    const sag = Math.min(0.5 * front, height > 2 * front ? 0.05 * height : 0);
    const rows = rowsOf(size, front, sag);
    const chairs = rows
      .filter((row) => row.y >= 0.76 * row.width)
      .flatMap((row) =>
        row.xs.filter((x) => Math.abs(x - width / 2) < width / 2 - 0.3 * row.width).map((x) => ({ row, x })),
      );
    if (chairs.length < seats && front > 3) continue;
    const distance = ({ row, x }: Chair): number =>
      ((2 * x) / width - 1) ** 4 + ((1.25 * (rows[0].y - row.y)) / height) ** 4;
    return {
      width,
      height,
      rows,
      chairs: chairs.sort((a, b) => distance(a) - distance(b)),
      sag: Float32Array.from({ length: width }, (_, x) => sag * ((2 * x) / width - 1) ** 2),
    };
  }
}

/** Where the desk passes a chair's middle. */
export function footOf({ sag, width }: Room, { row, x }: Chair): number {
  return row.y + sag[Math.max(0, Math.min(width - 1, Math.round(x)))];
}

function blendPixel(picture: Picture, x: number, y: number, yuv: ArrayLike<number>, at: number, opacity: number): void {
  const { width, height, y: lumas, u, v } = picture;
  if (x < 0 || x >= width || y < 0 || y >= height) return;
  lumas[y * width + x] += (yuv[at] - lumas[y * width + x]) * opacity + 0.5;
  if ((x | y) & 1) return;
  const chroma = (y >> 1) * (width >> 1) + (x >> 1);
  u[chroma] += (yuv[at + 1] - u[chroma]) * opacity + 0.5;
  v[chroma] += (yuv[at + 2] - v[chroma]) * opacity + 0.5;
}

/** In place: its first three channels become Y, U and V. */
function toYuv(image: Rgba): Rgba {
  const { data } = image;
  for (let at = 0; at < data.length; at += 4) data.set(rgbToYuv(data[at], data[at + 1], data[at + 2]), at);
  return image;
}

export function drawRoom(room: Room, look: Look): Picture {
  const { shadow, dark, desk, panel } = PALETTES[look];
  const picture = plainPicture(room, shadow);
  const [farEdge, top, nearEdge, lip, under] = desk.map(rgbOf);
  for (const row of room.rows.toReversed()) {
    const chair = toYuv(drawChair(row.width, Math.round(SEAT_ASPECT * row.width), { look }));
    for (const middle of row.xs) {
      const left = Math.round(middle - row.width / 2);
      const above = Math.round(footOf(room, { row, x: middle }) - 0.96 * chair.height);
      for (let at = 0; at < chair.data.length; at += 4) {
        if (chair.data[at + 3] === 0) continue;
        const [x, y] = [(at / 4) % row.width, Math.floor(at / 4 / row.width)];
        blendPixel(picture, left + x, above + y, chair.data, at, chair.data[at + 3] / 255);
      }
    }
    const front = row === room.rows[0];
    const wood = [
      [0, farEdge],
      [0.06, top],
      [0.17, nearEdge],
      [0.22, lip],
      [0.3, under],
      [0.4, front ? rgbOf(panel) : under],
      [1, front ? mixed(rgbOf(panel), dark, 0.7) : shadow],
    ] as const;
    const depth = DESK_DEPTH * row.width;
    const shades = Array.from({ length: 101 }, (_, i) => rgbToYuv(...gradient(wood, i / 100))).flat();
    for (let x = 0; x < room.width; x++) {
      const edge = row.y + room.sag[x];
      for (let y = Math.floor(edge); y < (front ? room.height : edge + depth); y++) {
        const shade = Math.round(100 * Math.max(0, Math.min(1, (y + 0.5 - edge) / depth)));
        blendPixel(picture, x, y, shades, 3 * shade, Math.min(1, y + 1 - edge));
      }
    }
  }
  const away = (x: number, y: number): number =>
    Math.sqrt(((2 * x) / room.width - 1) ** 2 + (1 - y / room.height) ** 2);
  const dusk = matteOf(room, (x, y) => 0.7 * smoothstep(0.35, 1.3, away(x, y)));
  stamp(picture, dusk, 0, 0, dark);
  return picture;
}

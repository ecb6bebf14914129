/** Draws one person of a decoded section into their chair. It runs for every pixel of the audience. */
import type { Picture } from '../../codec/picture.ts';
import type { Rung } from '../../protocol/rungs.ts';
import { clamp } from '../../vision/image.ts';
import { MATTE_CLEAR, MATTE_OPAQUE, matteOffset } from '../../vision/seat-picture.ts';
import { type Chair, footOf, type Room, SEAT_ASPECT } from './rows.ts';

/** Matte levels this near either end are coding noise. */
const DEAD_ZONE = 0.17 * (MATTE_OPAQUE - MATTE_CLEAR);
/** From 0 to 256, by the matte's level. */
const OPACITY = Int16Array.from({ length: 256 }, (_, level) =>
  clamp((256 * (level - MATTE_CLEAR - DEAD_ZONE)) / (MATTE_OPAQUE - MATTE_CLEAR - 2 * DEAD_ZONE), 0, 256),
);

/** For each column being drawn, its place in the seat's picture at full and at half size. */
const [FULL, HALF] = [new Int32Array(512), new Int32Array(512)];

/** The sample at or before `at` among `count`, times 256, plus the next one's weight. */
function position(at: number, count: number): number {
  return Math.max(0, Math.min((count - 1) * 256 - 1, (at - 0.5) * 256)) | 0;
}

/** Bilinear, between the rows that start at `upper` and `lower`. */
function sample(plane: Uint8Array, upper: number, lower: number, down: number, column: number): number {
  const x = column >> 8;
  const across = column & 255;
  const a = (plane[upper + x] << 8) + (plane[upper + x + 1] - plane[upper + x]) * across;
  const b = (plane[lower + x] << 8) + (plane[lower + x + 1] - plane[lower + x]) * across;
  return ((a << 8) + (b - a) * down + 32768) >> 16;
}

/** `index` is the seat's place in the column. The desk hides whatever is below its edge. */
export function drawSitter(onto: Picture, room: Room, chair: Chair, column: Picture, rung: Rung, index: number): void {
  const { width, y: deskY } = chair.row;
  const [left, top] = [chair.x - width / 2, footOf(room, chair) - 0.96 * SEAT_ASPECT * width];
  const step = rung.width / width;
  const [from, to] = [Math.max(0, Math.round(left)), Math.min(onto.width, Math.round(left + width))];
  for (let x = from; x < to; x++) {
    FULL[x - from] = position((x + 0.5 - left) * step, rung.width);
    HALF[x - from] = position(((x + 0.5 - left) * step) / 2, rung.width / 2);
  }
  const { y: lumas, u, v } = onto;
  const { sag } = room;
  const [stride, halfStride] = [column.width, column.width >> 1];
  const start = index * rung.coded.height * stride;
  for (let y = Math.max(0, Math.round(top)); y < Math.min(onto.height, top + SEAT_ASPECT * width); y++) {
    const full = position((y + 0.5 - top) * step, rung.height);
    const half = position(((y + 0.5 - top) * step) / 2, rung.height / 2);
    const luma = start + (full >> 8) * stride;
    const chroma = (start >> 2) + (half >> 8) * halfStride;
    const matteAbove = start + matteOffset(rung, 0, half >> 8);
    const matteBelow = start + matteOffset(rung, 0, (half >> 8) + 1);
    const belowDesk = y + 0.5 - deskY;
    for (let x = from; x < to; x++) {
      const opacity = OPACITY[sample(column.y, matteAbove, matteBelow, half & 255, HALF[x - from])];
      if (opacity === 0 || belowDesk > sag[x]) continue;
      const at = y * onto.width + x;
      lumas[at] +=
        ((sample(column.y, luma, luma + stride, full & 255, FULL[x - from]) - lumas[at]) * opacity + 128) >> 8;
      if ((x | y) & 1) continue;
      const c = (y >> 1) * (onto.width >> 1) + (x >> 1);
      u[c] += ((sample(column.u, chroma, chroma + halfStride, half & 255, HALF[x - from]) - u[c]) * opacity + 128) >> 8;
      v[c] += ((sample(column.v, chroma, chroma + halfStride, half & 255, HALF[x - from]) - v[c]) * opacity + 128) >> 8;
    }
  }
}

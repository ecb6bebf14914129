import { peopleCode } from '#assembled';
import { AssemblyInstance } from '../base/assembly-instance.ts';
import { type Picture, pictureFromI420, type Rgba, type Size } from '../codec/picture.ts';
import type { Rung } from '../protocol/rungs.ts';
import { SHADOW_RGB } from '../vision/chair.ts';
import { MATTE_CLEAR, MATTE_OPAQUE } from '../vision/seat-picture.ts';

/** One person, ready to be drawn. */
export interface Sprite extends Size {
  /** `0xAABBGGRR`, with straight alpha. */
  readonly pixels: Int32Array;
  /** For each row, the first column that is not clear and the one after the last. */
  readonly spans: Uint16Array;
}

const CLEAR = SHADOW_RGB[0] | (SHADOW_RGB[1] << 8) | (SHADOW_RGB[2] << 16);
/** Matte levels this near either end are coding noise. */
const DEAD_ZONE = Math.round(0.17 * (MATTE_OPAQUE - MATTE_CLEAR));
const LOW = MATTE_CLEAR + DEAD_ZONE;
const HIGH = MATTE_OPAQUE - DEAD_ZONE;

export function createSprite({ width, height }: Size): Sprite {
  return { width, height, pixels: new Int32Array(width * height).fill(CLEAR), spans: new Uint16Array(2 * height) };
}

export function spriteFromImage({ width, height, data }: Rgba): Sprite {
  const spans = Uint16Array.from({ length: 2 * height }, (_, i) => (i % 2) * width);
  return { width, height, pixels: new Int32Array(data.buffer).map((pixel) => pixel || CLEAR), spans };
}

/** Those of `assembly/index.ts` that have to do with its one sprite. */
export interface SpriteExports {
  spansStart(): number;
  pixelsStart(): number;
  firstFreeByte(): number;
  halve(width: number, height: number): void;
  cut(at: number, side: number, width: number, height: number, low: number, high: number, clear: number): void;
}

/** Views of that sprite, if it has this size. */
export function spriteIn(instance: AssemblyInstance<SpriteExports>, { width, height }: Size): Sprite {
  const { exports } = instance;
  const { buffer } = instance.bytes(exports.firstFreeByte(), 0);
  const pixels = new Int32Array(buffer, exports.pixelsStart(), width * height);
  return { width, height, pixels, spans: new Uint16Array(buffer, exports.spansStart(), 2 * height) };
}

export function copySprite(from: Sprite, to: Sprite): void {
  to.pixels.set(from.pixels);
  to.spans.set(from.spans);
}

let cutter: AssemblyInstance<SpriteExports> | undefined;

/** Cuts a seat out of a column of that rung. `top` is its first row there. */
export function cutSeat({ width, height, coded }: Rung, column: Picture, top: number, into: Sprite): void {
  cutter ??= new AssemblyInstance(peopleCode);
  const side = coded.width;
  const at = cutter.exports.firstFreeByte();
  const { y, u, v } = pictureFromI420(side, side, cutter.bytes(at, 1.5 * side * side));
  const [luma, chroma] = [top * side, (top * side) / 4];
  y.set(column.y.subarray(luma, luma + y.length));
  u.set(column.u.subarray(chroma, chroma + u.length));
  v.set(column.v.subarray(chroma, chroma + v.length));
  cutter.exports.cut(at, side, width, height, LOW, HIGH, CLEAR);
  copySprite(spriteIn(cutter, into), into);
}

import type { Size } from '../codec/picture.ts';
import type { Blob } from './blobs.ts';
import type { Face } from './face.ts';
import { clamp, type Matte, matteAt } from './image.ts';

/** Where a head is, in frame pixels. */
export interface Head {
  /** Its middle, across. */
  readonly x: number;
  /** Its top, hair included. Negative when the camera cuts it off. */
  readonly crown: number;
  /** From crown to chin. */
  readonly height: number;
}

/** Heads in units of the detector's square: the chin below its centre, and the range of heights. */
const CHIN = 0.53;
const HEIGHT = { least: 1.35, usual: 1.5, most: 1.85 } as const;
const HEIGHT_PER_WIDTH = 1.3;

/** The face gives the chin. The matte gives the crown, unless a hat, a hand or the camera's edge is in the way. */
export function headFromFace(face: Face, frame: Size, matte?: Matte): Head {
  const chin = face.y + CHIN * face.side;
  const x = (face.x + face.headX) / 2;
  let height = HEIGHT.usual * face.side;
  if (matte) {
    let top = face.y;
    while (matteAt(matte, frame, x, top - 1) >= 128) top--;
    const seen = clamp(chin - top, HEIGHT.least * face.side, HEIGHT.most * face.side);
    height = top < 1 ? Math.max(seen, height) : seen;
  }
  return { x, crown: chin - height, height };
}

/** The opaque run of a row that holds column `x`, or else the row's longest. */
function runIn({ width, data }: Matte, y: number, x: number): { from: number; length: number } {
  let longest = { from: 0, length: 0 };
  for (let from = 0; from < width; from++) {
    let to = from;
    while (to < width && data[y * width + to] >= 128) to++;
    if (from <= x && x < to) return { from, length: to - from };
    if (to - from > longest.length) longest = { from, length: to - from };
    from = to;
  }
  return longest;
}

/**
 * A head from the outline alone, for when no face shows. A head is widest about half its height below the crown,
 * so going down from the top, the first row whose depth catches up with the width so far gives its size.
 */
export function headFromOutline(matte: Matte, { box }: Blob, frame: Size): Head {
  const [sx, sy] = [frame.width / matte.width, frame.height / matte.height];
  const bottom = box.y + box.height;
  // Narrower than this is a tuft of hair or a finger.
  const narrowest = Math.max(2, box.width * 0.16);
  let top = box.y;
  while (top < bottom - 1 && runIn(matte, top, -1).length < narrowest) top++;
  let [widest, middle] = [0, -1];
  for (let y = top; y < bottom; y++) {
    const { from, length } = runIn(matte, y, middle);
    if (length > widest) [widest, middle] = [length, from + length / 2];
    if ((y - top) * sy >= 0.62 * widest * sx) break;
  }
  if (widest < narrowest) [widest, middle] = [box.width, box.x + box.width / 2];
  const height = HEIGHT_PER_WIDTH * widest * sx;
  return { x: middle * sx, crown: Math.max(box.y * sy, top * sy - 0.1 * height), height };
}

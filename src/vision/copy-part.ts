import { createPicture, type Picture } from '../codec/picture.ts';
import { type Box, sameSize } from './image.ts';

/** Copies `part` of one picture to (x, y) of another. Every measure is even, and lies inside its picture. */
export function copyPart(from: Picture, part: Box, onto: Picture, x: number, y: number): void {
  for (const plane of ['y', 'u', 'v'] as const) {
    const shift = plane === 'y' ? 0 : 1;
    for (let row = 0; row < part.height >> shift; row++) {
      const start = ((part.y >> shift) + row) * (from.width >> shift) + (part.x >> shift);
      const at = ((y >> shift) + row) * (onto.width >> shift) + (x >> shift);
      onto[plane].set(from[plane].subarray(start, start + (part.width >> shift)), at);
    }
  }
}

/** A copy, in `spare` if that has the size. */
export function copyPicture(picture: Picture, spare?: Picture): Picture {
  const copy = spare && sameSize(spare, picture) ? spare : createPicture(picture.width, picture.height);
  for (const plane of ['y', 'u', 'v'] as const) copy[plane].set(picture[plane]);
  return copy;
}

import { sameBytes } from '../../base/bytes.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import { sameSize } from '../../vision/image.ts';

export const MOST_SCREEN: Size = { width: 1920, height: 1080 };

/** The even size at which a screen is sent. An upright one gets as many pixels as a wide one. */
export function sentSize({ width, height }: Size): Size {
  const scale = Math.min(1, MOST_SCREEN.width / Math.max(width, height), MOST_SCREEN.height / Math.min(width, height));
  const even = (side: number): number => Math.max(2, Math.round(side * scale) & ~1);
  return { width: even(width), height: even(height) };
}

export function samePicture(a: Picture, b: Picture): boolean {
  return sameSize(a, b) && sameBytes(a.y, b.y) && sameBytes(a.u, b.u) && sameBytes(a.v, b.v);
}

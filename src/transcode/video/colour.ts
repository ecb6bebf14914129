/** The gateway's pictures are BT.601. YUVCR and the seats of a hall are BT.709. */
import { createPicture, type Picture } from '../../codec/picture.ts';
import { sameSize } from '../../vision/image.ts';

/** A copy, in `spare` if that has the size. */
export function copyPicture(picture: Picture, spare?: Picture): Picture {
  const copy = spare && sameSize(spare, picture) ? spare : createPicture(picture.width, picture.height);
  for (const plane of ['y', 'u', 'v'] as const) copy[plane].set(picture[plane]);
  return copy;
}

/** Converts BT.601 to BT.709, in place: the inverse of `fromBt709`. */
export function toBt709({ width, height, y, u, v }: Picture): void {
  const [luma, blues, reds] = [y, u, v].map((plane) => new Uint8ClampedArray(plane.buffer, plane.byteOffset));
  for (let row = 0, i = 0; row < height; row += 2) {
    for (let at = row * width; at < (row + 1) * width; at += 2, i++) {
      const blue = u[i] - 128;
      const red = v[i] - 128;
      const lift = (512 - 118 * blue - 213 * red) >> 10;
      blues[i] = 128 + ((1043 * blue + 117 * red + 512) >> 10);
      reds[i] = 128 + ((1050 * red + 77 * blue + 512) >> 10);
      luma[at] += lift;
      luma[at + 1] += lift;
      luma[at + width] += lift;
      luma[at + width + 1] += lift;
    }
  }
}

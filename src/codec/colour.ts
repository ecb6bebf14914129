import { createPicture, type Picture, type Rgba } from './picture.ts';

/** Converts to BT.709 with limited range, which every section declares. Alpha is ignored. */
export function rgbaToPicture({ width, height, data }: Rgba, into: Picture = createPicture(width, height)): Picture {
  for (let i = 0, at = 0; i < width * height; i++, at += 4) {
    into.y[i] = (11966 * data[at] + 40254 * data[at + 1] + 4064 * data[at + 2] + 16.5 * 65536) >> 16;
  }
  const below = width * 4;
  for (let row = 0, i = 0; row < height; row += 2) {
    for (let at = row * below; at < (row + 1) * below; at += 8, i++) {
      const r = data[at] + data[at + 4] + data[at + below] + data[at + below + 4];
      const g = data[at + 1] + data[at + 5] + data[at + below + 1] + data[at + below + 5];
      const b = data[at + 2] + data[at + 6] + data[at + below + 2] + data[at + below + 6];
      into.u[i] = (-6596 * r - 22188 * g + 28784 * b + 514 * 65536) >> 18;
      into.v[i] = (28784 * r - 26145 * g - 2639 * b + 514 * 65536) >> 18;
    }
  }
  return into;
}

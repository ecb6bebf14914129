/** Operators on mattes whose pixels are 0 or 255. */
import { findBlobs } from './blobs.ts';
import { createMatte, type Matte } from './image.ts';

/** Spreads `value` by `radius` along each row and writes the row as a column, so two passes make a square. */
function spreadAcross({ width, height, data }: Matte, radius: number, value: number): Matte {
  const out = createMatte(height, width);
  for (let y = 0; y < height; y++) {
    let last = -2 * radius - 2;
    for (let x = 0; x < width + radius; x++) {
      if (x < width && data[y * width + x] === value) last = x;
      if (x >= radius) out.data[(x - radius) * height + y] = x - last <= 2 * radius ? value : 255 - value;
    }
  }
  return out;
}

export function dilate(matte: Matte, radius: number): Matte {
  return spreadAcross(spreadAcross(matte, radius, 255), radius, 255);
}

/** The picture's border erodes nothing, so a body that the camera cuts stays in touch with it. */
export function erode(matte: Matte, radius: number): Matte {
  return spreadAcross(spreadAcross(matte, radius, 0), radius, 0);
}

/** Removes specks and closes gaps. The erosions add up to the dilation, so the outline ends where it began. */
export function despeckle(matte: Matte, speck: number, gap: number): Matte {
  return erode(dilate(erode(matte, speck), speck + gap), gap);
}

/** Fills holes of up to `largest` pixels in place: a cheek or a shirt like the wall. They may be open at the bottom. */
export function fillHoles({ width, height, data }: Matte, largest: number): void {
  const { labels, blobs } = findBlobs({ width, height, data: data.map((value) => 255 - value) });
  const fill = new Uint8Array(blobs.length + 1);
  for (const { label, area, box } of blobs) {
    const enclosed = box.x > 0 && box.y > 0 && box.x + box.width < width;
    if (enclosed && area <= largest) fill[label] = 255;
  }
  for (let i = 0; i < data.length; i++) data[i] |= fill[labels[i]];
}

/** Opacity by how many of a pixel's nine neighbours, itself included, are opaque. */
const SOFT = [0, 0, 0, 0, 40, 100, 160, 205, 240, 255];

/** Softens the outline inwards, so that no more of the room shows than before. */
export function feather({ width, height, data }: Matte): Matte {
  const out = createMatte(width, height);
  for (let y = 0; y < height; y++) {
    const [up, here, down] = [Math.max(0, y - 1) * width, y * width, Math.min(height - 1, y + 1) * width];
    let middle = data[up] + data[here] + data[down];
    let left = middle;
    for (let x = 0; x < width; x++) {
      const right = x + 1 < width ? data[up + x + 1] + data[here + x + 1] + data[down + x + 1] : middle;
      out.data[here + x] = data[here + x] & SOFT[(left + middle + right) / 255];
      left = middle;
      middle = right;
    }
  }
  return out;
}

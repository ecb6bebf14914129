import type { Box, Matte } from './image.ts';

/** A connected part of a matte, in the matte's pixels. */
export interface Blob {
  readonly label: number;
  readonly box: Box;
  /** Pixels that are not clear. */
  readonly area: number;
  /** Pixels that are fully opaque. */
  readonly solid: number;
}

export interface Blobs {
  /** Each pixel's blob; 0 where it is clear. */
  readonly labels: Int32Array;
  /** The most solid first. */
  readonly blobs: Blob[];
}

/** Finds the four-connected parts of everything that is not clear. */
export function findBlobs({ width, height, data }: Matte): Blobs {
  const labels = new Int32Array(data.length);
  const pending = new Int32Array(data.length);
  const blobs: Blob[] = [];
  let count = 0;
  const visit = (i: number): void => {
    if (data[i] === 0 || labels[i] !== 0) return;
    labels[i] = blobs.length + 1;
    pending[count++] = i;
  };
  for (let seed = 0; seed < data.length; seed++) {
    if (data[seed] === 0 || labels[seed] !== 0) continue;
    let [left, right, top, bottom, area, solid] = [width, 0, height, 0, 0, 0];
    visit(seed);
    while (count > 0) {
      const i = pending[--count];
      const y = (i / width) | 0;
      const x = i - y * width;
      area++;
      if (data[i] === 255) solid++;
      if (x < left) left = x;
      if (x > right) right = x;
      if (y < top) top = y;
      if (y > bottom) bottom = y;
      if (x > 0) visit(i - 1);
      if (x < width - 1) visit(i + 1);
      if (y > 0) visit(i - width);
      if (y < height - 1) visit(i + width);
    }
    const box = { x: left, y: top, width: right - left + 1, height: bottom - top + 1 };
    blobs.push({ label: blobs.length + 1, box, area, solid });
  }
  return { labels, blobs: blobs.sort((a, b) => b.solid - a.solid) };
}

/** A copy of the matte with only these blobs. */
export function keepBlobs({ width, height, data }: Matte, { labels, blobs }: Blobs, kept: readonly Blob[]): Matte {
  const keep = new Uint8Array(blobs.length + 1);
  for (const { label } of kept) keep[label] = 255;
  const out = new Uint8Array(data.length);
  for (let i = 0; i < out.length; i++) out[i] = data[i] & keep[labels[i]];
  return { width, height, data: out };
}

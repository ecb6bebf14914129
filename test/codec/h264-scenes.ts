/** Seeded moving pictures, from the ordinary to the hostile. */
import { createPicture, type Picture, type Size } from '../../src/codec/picture.ts';

/** Numbers in [0, 1), from a linear congruential generator. */
export function seeded(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** `sample` gets luma coordinates for every plane. */
export function paint({ width, height }: Size, sample: (x: number, y: number, plane: number) => number): Picture {
  const picture = createPicture(width, height);
  for (const [plane, samples] of [picture.y, picture.u, picture.v].entries()) {
    const step = plane === 0 ? 1 : 2;
    let at = 0;
    for (let y = 0; y < height; y += step) {
      for (let x = 0; x < width; x += step) samples[at++] = Math.min(Math.max(Math.round(sample(x, y, plane)), 0), 255);
    }
  }
  return picture;
}

function texture(x: number, y: number, plane: number): number {
  const { sin } = Math;
  const edges = sin(x / 7 + 2 * sin(y / 11)) > 0.3 ? 30 : -20;
  return (
    128 +
    (plane === 0 ? 1 : 0.5) *
      (edges + 40 * sin(x / 5 + y / 9 + plane) + 25 * sin(y / 3.1 - x / 13) + 14 * sin(x * 0.9) * sin(y * 0.7 + x / 6))
  );
}

export type Scene = (size: Size, time: number) => Picture;

export const SCENES = {
  /** An oval that sways before a still background. */
  talking: (size, time) =>
    paint(size, (x, y, plane) => {
      const u = x - size.width / 2 - 3.3 * Math.sin(time / 2);
      const v = y - size.height / 2 - 1.7 * Math.sin(time / 3);
      return Math.hypot(u / size.width, v / size.height) < 0.3
        ? texture(u + 90, v + 40, plane)
        : texture(x / 3, y / 3, plane);
    }),
  /** The best vectors point out of every edge in turn. */
  panning: (size, time) =>
    paint(size, (x, y, plane) => texture(x + 14 * Math.cos(time * 0.9), y + 11 * Math.sin(time * 0.9), plane)),
  /** Every part moves its own way. */
  swirling: (size, time) =>
    paint(size, (x, y, plane) => texture(x + 3 * Math.sin(y / 6 + time), y + 3 * Math.sin(x / 6 - time), plane)),
  /** Its strength varies from block to block, so that every coefficient count meets every context. */
  noise: (size, time) => {
    const random = seeded(time);
    return paint(
      size,
      (x, y) => 128 + (random() - 0.5) * 2 ** (time % 2 ? 8.5 : ((x >> 2) * 5 + (y >> 2) * 3 + time) % 9),
    );
  },
  /** Only 0 and 255: as dots, as whole macroblocks and as 4x4 blocks. */
  saturated: (size, time) => {
    const random = seeded(time);
    const shift = time % 3 === 1 ? 4 : 2;
    return paint(
      size,
      (x, y, plane) => 255 * (time % 3 === 0 ? Math.round(random()) : ((x >> shift) + (y >> shift) + plane + time) & 1),
    );
  },
  /** Smooth slopes, for plane prediction and the strong deblocking filter. */
  fading: (size, time) => paint(size, (x, y, plane) => 40 + 17 * (time % 7) + x * (1.5 - plane) + y * Math.cos(time)),
} satisfies Record<string, Scene>;

export function psnr(a: Uint8Array, b: Uint8Array): number {
  const squared = a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0);
  return 10 * Math.log10((255 ** 2 * a.length) / squared);
}

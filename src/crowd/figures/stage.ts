import { createRgba, type Rgba, type Size } from '../../codec/picture.ts';
import { STAGE_WALL_RGB } from '../../vision/chair.ts';
import type { Framing } from './figure.ts';
import { mix, rgb } from './paint.ts';

/** Head and chest, with the broadest shoulders inside the picture's central square. */
export const STAGE_FRAMING: Framing = { crown: 0.11, chin: 0.59 };

const POOL_RGB = rgb(0x74586c);
/** In picture heights: short of the central square's top and sides. */
const POOL = { y: 0.53, radiusAcross: 0.49, radiusDown: 0.52 } as const;

/** The wall behind somebody on stage, with a pool of light that fades into it. */
export function drawStageWall({ width, height }: Size): Rgba {
  const wall = createRgba(width, height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const across = (x + 0.5 - width / 2) / height / POOL.radiusAcross;
      const down = ((y + 0.5) / height - POOL.y) / POOL.radiusDown;
      const colour = mix(STAGE_WALL_RGB, POOL_RGB, Math.max(0, 1 - across * across - down * down) ** 2);
      for (let c = 0; c < 3; c++) wall.data[at + c] = colour[c];
      wall.data[at + 3] = 255;
    }
  }
  return wall;
}

/** The person in front of an opaque wall of the same size. */
export function placeBefore(wall: Rgba, { data: person }: Rgba): Rgba {
  const data = wall.data.slice();
  for (let at = 0; at < data.length; at += 4) {
    if (person[at + 3] === 0) continue;
    const alpha = person[at + 3] / 255;
    for (let c = at; c < at + 3; c++) data[c] += (person[c] - data[c]) * alpha;
  }
  return { ...wall, data };
}

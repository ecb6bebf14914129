import { createRgba, type Rgba, type Size } from '../codec/picture.ts';
import { DEFAULT_DECOR, type Decor, PALETTES } from './look.ts';

/**
 * The hall's common chair, in the coordinates of a seat's picture: 0 to 1 across and down.
 * Senders put it under the matte and viewers draw it in the room, so soft edges blend into the right colour.
 */
export const CHAIR = { top: 0.44, halfWidth: 0.41 } as const;

/** What lies behind a chair, and so around a head, in the default look. */
export const SHADOW_RGB = PALETTES.velvet.shadow;

/**
 * The wall behind the stage. A cut-out on stage fades to exactly this at its edges. It is grey because an encoder
 * rounds a faint tint away in patches, which would show as a box, and because every colour matrix agrees on grey.
 */
export const STAGE_WALL_RGB = [23, 23, 23] as const;

const ASPECT = 5 / 4;
const CORNER = 0.17;

/** Distance inside the chair's outline, in picture heights; negative outside. */
function depthInChair(u: number, v: number): number {
  const crown = 0.16 * (u - 0.5) ** 2;
  const dx = Math.abs(u - 0.5) * ASPECT - (CHAIR.halfWidth * ASPECT - CORNER);
  const dy = CHAIR.top + crown + CORNER - v;
  return CORNER - Math.hypot(Math.max(dx, 0), Math.max(dy, 0)) - Math.min(Math.max(dx, dy), 0);
}

function lightOnChair(u: number, v: number, depth: number): number {
  const fromAbove = 1.08 - 0.95 * (v - CHAIR.top);
  const padding = 0.62 + 0.38 * Math.min(1, Math.max(0, depth) / 0.09) ** 0.6;
  const piping = 0.2 * Math.exp(-(((depth - 0.02) / 0.016) ** 2)) * Math.max(0, 1 - 3 * (v - CHAIR.top));
  const seams = 1 - 0.13 * Math.exp(-(((Math.abs(u - 0.5) - 0.135) / 0.014) ** 2)) * Math.min(1, depth / 0.12);
  return fromAbove * padding * seams + piping;
}

/** Where an uploaded chair goes in a seat's picture: as wide as the drawn one, with the desk hiding any excess. */
export function placeChair(chair: Size, seat: Size): Size & { left: number; top: number } {
  const width = 2 * CHAIR.halfWidth * seat.width;
  const height = (width * chair.height) / chair.width;
  return {
    left: (seat.width - width) / 2,
    top: Math.max(CHAIR.top * seat.height, seat.height - height),
    width,
    height,
  };
}

/** Each pixel is the mean of those that it covers, weighted by opacity so that no clear pixel's colour shows. */
function shrink(from: Rgba, width: number, height: number): Rgba {
  const to = createRgba(width, height);
  const [across, down] = [from.width / width, from.height / height];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      let [red, green, blue, alpha, count] = [0, 0, 0, 0, 0];
      for (let row = Math.floor(y * down); row < Math.min(from.height, (y + 1) * down); row++) {
        for (let column = Math.floor(x * across); column < Math.min(from.width, (x + 1) * across); column++, count++) {
          const source = 4 * (row * from.width + column);
          const weight = from.data[source + 3];
          red += weight * from.data[source];
          green += weight * from.data[source + 1];
          blue += weight * from.data[source + 2];
          alpha += weight;
        }
      }
      if (alpha > 0) to.data.set([red / alpha, green / alpha, blue / alpha, alpha / count], at);
    }
  }
  return to;
}

/** The chair on a transparent ground, at the size of a seat's picture. */
export function drawChair(width: number, height: number, decor: Decor = DEFAULT_DECOR): Rgba {
  if (decor.chair) return shrink(decor.chair, width, height);
  const { cloth } = PALETTES[decor.look];
  const chair = createRgba(width, height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const u = (x + 0.5) / width;
      const v = (y + 0.5) / height;
      const depth = depthInChair(u, v);
      const light = lightOnChair(u, v, depth);
      for (let c = 0; c < 3; c++) chair.data[at + c] = cloth[c] * light;
      chair.data[at + 3] = 255 * (depth * height + 0.5);
    }
  }
  return chair;
}

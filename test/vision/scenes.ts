/** Drawn rooms and people, with the true matte of each. They work in Node and in a page. */
import { createRgba, type Rgba, type Size } from '../../src/codec/picture.ts';
import type { Head } from '../../src/vision/head.ts';
import { createMatte, type Matte } from '../../src/vision/image.ts';
import { seededRandom } from '../support/random.ts';

type Rgb = number[];

export const CAMERA = { width: 320, height: 240 };

/** A green wall hung with green things, so that any of it stands out in a picture that should have none. */
export function drawRoom({ width, height }: Size = CAMERA, { shift = 0, seed = 1 } = {}): Rgba {
  const random = seededRandom(seed);
  const things = Array.from({ length: 40 }, () => ({
    x: random() * width * 1.2 - 20,
    y: random() * height,
    reach: (0.02 + random() * 0.06) * width,
    colour: [20 + random() * 50, 90 + random() * 100, 20 + random() * 60],
  }));
  const room = createRgba(width, height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const thing = things.find((t) => Math.abs(x + shift - t.x) < t.reach && Math.abs(y - t.y) < t.reach);
      room.data.set([...(thing?.colour ?? [60, 150 - (30 * y) / height, 70]), 255], (y * width + x) * 4);
    }
  }
  return room;
}

export function isRoomColour(red: number, green: number, blue: number): boolean {
  return green > red + 25 && green > blue + 25;
}

/** The colour at (u, v), in head heights from the crown's middle; undefined outside the person. */
function personAt(u: number, v: number): Rgb | undefined {
  const oval = (x: number, y: number, rx: number, ry: number) => ((u - x) / rx) ** 2 + ((v - y) / ry) ** 2;
  const pair = (x: number, y: number, rx: number, ry: number) => Math.min(oval(x, y, rx, ry), oval(-x, y, rx, ry));
  const skin = (light: number) => [226 * light, 172 * light, 142 * light];
  const face = oval(0, 0.58, 0.34, 0.42);
  if (face < 1) {
    if (pair(0.14, 0.51, 0.03, 0.03) < 1) return [40, 28, 24];
    if (pair(0.14, 0.51, 0.07, 0.03) < 1) return [235, 230, 225];
    if (pair(0.15, 0.43, 0.09, 0.016) < 1) return [70, 46, 34];
    if (oval(0, 0.81, 0.11, 0.028) < 1) return [172, 84, 84];
    const hollows = 0.2 * Math.exp(-pair(0.14, 0.5, 0.11, 0.07)) + 0.3 * Math.exp(-oval(0, 0.7, 0.07, 0.025));
    return skin(1 - 0.22 * face ** 2 - hollows);
  }
  if (oval(0, 0.4, 0.385, 0.4) < 1) return [62, 42, 32].map((value) => value * (1 + 0.2 * Math.sin(u * 60 + v * 9)));
  if (v > 0.8 && oval(0, 0.95, 0.19, 0.35) < 1) return skin(0.72 + 0.4 * (v - 1));
  if (oval(0, 1.75, 0.85, 0.66) < 1 || (v > 1.75 && Math.abs(u) < 0.85)) {
    return [74, 76, 160].map((value) => value * (1 - 0.35 * u * u + 0.06 * Math.sin(u * 14 + v * 3)));
  }
  return undefined;
}

export function drawPerson(room: Rgba, head: Head): { frame: Rgba; matte: Matte } {
  const { width, height } = room;
  const frame = { width, height, data: room.data.slice() };
  const matte = createMatte(width, height);
  for (let i = 0; i < width * height; i++) {
    const colour = personAt(((i % width) + 0.5 - head.x) / head.height, (i / width - head.crown) / head.height);
    if (!colour) continue;
    frame.data.set(colour, i * 4);
    matte.data[i] = 255;
  }
  return { frame, matte };
}

/** The scene through a sensor: scaled by `gain`, with nearly normal noise of this standard deviation in each sample. */
export function expose(scene: Rgba, gain: number, noise: number, random: () => number): Rgba {
  const data = scene.data.map((value, at) =>
    at % 4 === 3 ? 255 : value * gain + noise * 2 * (random() + random() + random() - 1.5),
  );
  return { width: scene.width, height: scene.height, data };
}

/** Intersection over union of two mattes of one size, each taken as opaque from 128 up. */
export function iou(a: Matte, b: Matte): number {
  let [both, either] = [0, 0];
  for (let i = 0; i < a.data.length; i++) {
    if (a.data[i] >= 128 && b.data[i] >= 128) both++;
    if (a.data[i] >= 128 || b.data[i] >= 128) either++;
  }
  return either === 0 ? 1 : both / either;
}

/** Drawing on pictures in the stage's colours (BT.601). Boxes have even measures, and lie inside the picture. */
import { createPicture, type Picture, type Size } from '../../codec/picture.ts';
import { rgbToYuv } from '../../vision/camera-colour.ts';
import { type Box, clamp, createMatte, type Matte } from '../../vision/image.ts';

export type Rgb = readonly [red: number, green: number, blue: number];

export const PLANES = ['y', 'u', 'v'] as const;

export function even(length: number): number {
  return 2 * Math.round(length / 2);
}

export function evenBox(x: number, y: number, width: number, height: number): Box {
  return { x: even(x), y: even(y), width: even(x + width) - even(x), height: even(y + height) - even(y) };
}

/** From `#rrggbb`. */
export function rgbOf(hex: string): Rgb {
  const value = Number.parseInt(hex.slice(1), 16);
  return [value >> 16, (value >> 8) & 255, value & 255];
}

export function hsl(hue: number, saturation: number, lightness: number): Rgb {
  const swing = saturation * Math.min(lightness, 1 - lightness);
  const channel = (start: number): number => {
    const turn = (start + hue / 30) % 12;
    return 255 * (lightness - swing * clamp(Math.min(turn - 3, 9 - turn), -1, 1));
  };
  return [channel(0), channel(8), channel(4)];
}

export function mixed(from: Rgb, to: Rgb, part: number): Rgb {
  const channel = (c: number): number => from[c] + (to[c] - from[c]) * part;
  return [channel(0), channel(1), channel(2)];
}

/** The colour at `at`, between stops that run from 0 to 1. */
export function gradient(stops: readonly (readonly [at: number, colour: Rgb])[], at: number): Rgb {
  const next = Math.max(
    1,
    stops.findIndex(([stop]) => stop >= clamp(at, 0, 1)),
  );
  const [[start, from], [end, to]] = [stops[next - 1], stops[next]];
  return mixed(from, to, clamp((at - start) / (end - start), 0, 1));
}

export function fill(picture: Picture, box: Box, colour: Rgb, opacity = 1): void {
  const weight = Math.round(256 * opacity);
  rgbToYuv(...colour).forEach((value, c) => {
    const [plane, shift] = [picture[PLANES[c]], c === 0 ? 0 : 1];
    for (let row = box.y >> shift; row < (box.y + box.height) >> shift; row++) {
      const start = row * (picture.width >> shift) + (box.x >> shift);
      const end = start + (box.width >> shift);
      if (weight === 256) plane.fill(value, start, end);
      else for (let at = start; at < end; at++) plane[at] += ((value - plane[at]) * weight + 128) >> 8;
    }
  });
}

export function plainPicture({ width, height }: Size, colour: Rgb): Picture {
  const picture = createPicture(width, height);
  fill(picture, { x: 0, y: 0, width, height }, colour);
  return picture;
}

/** `cover` gives the opacity, from 0 to 1, at the middle of each pixel. */
export function matteOf({ width, height }: Size, cover: (x: number, y: number) => number): Matte {
  const matte = createMatte(width, height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) matte.data[at++] = 255 * clamp(cover(x + 0.5, y + 0.5), 0, 1) + 0.5;
  }
  return matte;
}

export function roundedMatte(size: Size, radius: number): Matte {
  const beyond = (at: number, length: number): number => Math.max(0, radius - at, at - length + radius);
  return matteOf(size, (x, y) => radius + 0.5 - Math.sqrt(beyond(x, size.width) ** 2 + beyond(y, size.height) ** 2));
}

/** Paints one colour through a matte, which may lie anywhere, also over the picture's edge. */
export function stamp(picture: Picture, matte: Matte, left: number, top: number, colour: Rgb): void {
  const [luma, blue, red] = rgbToYuv(...colour);
  const { width, height, y: lumas, u, v } = picture;
  const [x0, y0] = [Math.round(left), Math.round(top)];
  const end = Math.min(width, x0 + matte.width);
  for (let y = Math.max(0, y0); y < Math.min(height, y0 + matte.height); y++) {
    for (let x = Math.max(0, x0); x < end; x++) {
      const alpha = matte.data[(y - y0) * matte.width + x - x0];
      if (alpha === 0) continue;
      const weight = alpha + (alpha >> 7);
      lumas[y * width + x] += ((luma - lumas[y * width + x]) * weight + 128) >> 8;
      if ((x | y) & 1) continue;
      const at = (y >> 1) * (width >> 1) + (x >> 1);
      u[at] += ((blue - u[at]) * weight + 128) >> 8;
      v[at] += ((red - v[at]) * weight + 128) >> 8;
    }
  }
}

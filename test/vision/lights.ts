/** Bad light on a picture, and distances between colours as the eye sees them. */
import type { Rgba } from '../../src/codec/picture.ts';

/** What a camera's own white balance and exposure leave: each sample times its gain, plus a haze. */
export const LIGHTS = {
  warm: { gains: [1.08, 0.96, 0.76], haze: 0 },
  cool: { gains: [0.82, 0.96, 1.1], haze: 0 },
  dim: { gains: [0.6, 0.6, 0.6], haze: 0 },
  washedOut: { gains: [0.78, 0.78, 0.78], haze: 50 },
};

export function under({ gains, haze }: (typeof LIGHTS)['warm'], { width, height, data }: Rgba): Rgba {
  return { width, height, data: data.map((value, at) => (at % 4 === 3 ? value : value * gains[at % 4] + haze)) };
}

/** CIELAB of an sRGB colour, under D65. */
export function lab(rgb: ArrayLike<number>): number[] {
  const [r, g, b] = [0, 1, 2].map((c) => (rgb[c] > 10.31 ? ((rgb[c] / 255 + 0.055) / 1.055) ** 2.4 : rgb[c] / 3294.6));
  const [x, y, z] = [
    (0.4124 * r + 0.3576 * g + 0.1805 * b) / 0.9505,
    0.2126 * r + 0.7152 * g + 0.0722 * b,
    (0.0193 * r + 0.1192 * g + 0.9505 * b) / 1.089,
  ].map((t) => (t > 0.008856 ? Math.cbrt(t) : 7.787 * t + 16 / 116));
  return [116 * y - 16, 500 * (x - y), 200 * (y - z)];
}

/** ΔE of 1976. */
export const deltaE = (a: number[], b: number[]): number => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** The mean ΔE between two portraits of one pose, over the first's opaque pixels. */
export function distance(a: Rgba, b: Rgba): number {
  let [sum, count] = [0, 0];
  for (let at = 0; at < a.data.length; at += 4) {
    if (a.data[at + 3] < 255) continue;
    sum += deltaE(lab(a.data.subarray(at, at + 3)), lab(b.data.subarray(at, at + 3)));
    count++;
  }
  return sum / count;
}

/** The mean colour of the cheeks and nose in a seat's portrait, in CIELAB. */
export function complexion({ width, height, data }: Rgba): number[] {
  const sums = [0, 0, 0, 0];
  for (let y = Math.round(0.38 * height); y < 0.5 * height; y++) {
    for (let x = Math.round(0.44 * width); x < 0.56 * width; x++) {
      const at = 4 * (y * width + x);
      for (let c = 0; c < 4; c++) sums[c] += (c < 3 ? data[at + c] : 1) * data[at + 3];
    }
  }
  return lab(sums.map((sum) => sum / sums[3]));
}

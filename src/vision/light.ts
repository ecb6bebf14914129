/** A correction of a camera's exposure, contrast and colour cast, and how it is applied. */
import type { Rgba } from '../codec/picture.ts';
import type { Gains } from './exposure.ts';

/** Each sample becomes `(sample − black) × gain`. It is a straight line, so it is the same for every complexion. */
export interface Light {
  readonly black: number;
  readonly gains: Gains;
}

export const AS_FILMED: Light = { black: 0, gains: [1, 1, 1] };

/** Corrects a picture in place. Black stays black, and alpha is kept. */
export function relight(picture: Rgba, { black, gains }: Light): Rgba {
  const { data } = picture;
  const [reds, greens, blues] = gains.map((gain) => new Uint8ClampedArray(256).map((_, i) => (i - black) * gain));
  for (let at = 0; at < data.length; at += 4) {
    data[at] = reds[data[at]];
    data[at + 1] = greens[data[at + 1]];
    data[at + 2] = blues[data[at + 2]];
  }
  return picture;
}

/** BT.601 with limited range: red, green and blue from Y − 16, U − 128 and V − 128, and those from them. */
const TO_RGB = [
  [1.16438, 0, 1.59603],
  [1.16438, -0.39176, -0.81297],
  [1.16438, 2.01723, 0],
];
const FROM_RGB = [
  [0.25679, 0.50413, 0.09791],
  [-0.14822, -0.29099, 0.43922],
  [0.43922, -0.36779, -0.07143],
];
const ZERO = [16, 128, 128];

/** The same correction for a camera's planes, in 4096ths: for each of Y, U and V, the shares of the three and an offset. */
export function lightMatrix({ black, gains }: Light): Int32Array {
  const rows = FROM_RGB.flatMap((weights, plane) => {
    const sum = (value: (c: number) => number): number =>
      weights.reduce((total, weight, c) => total + weight * gains[c] * value(c), 0);
    const shares = ZERO.map((_, from) => sum((c) => TO_RGB[c][from]));
    const offset = shares.reduce((left, share, from) => left - share * ZERO[from], ZERO[plane] - sum(() => black));
    return [...shares, offset + 0.5];
  });
  return Int32Array.from(rows, (value) => Math.round(4096 * value));
}

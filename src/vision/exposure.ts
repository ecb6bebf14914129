import type { Rgba } from '../codec/picture.ts';

const BINS = 256;
const LOWEST = 0.5;
const HIGHEST = 2;
const BIN_WIDTH = (HIGHEST - LOWEST) / BINS;
/** Samples this bright may be clipped. It is below 255 because the frame is scaled and the room is an average. */
export const SATURATED = 250;
/** A ratio of anything darker than this sum of red, green and blue is mostly noise. */
const DARKEST = 36;
/** Bins to each side that vote with a bin, since noise spreads the room's one ratio over several. */
const SPREAD = 3;

export type Gains = readonly [red: number, green: number, blue: number];

/** The histogram bin of a pixel's ratio, or −1 when the pixel is left out. */
function binOf(frame: Uint8ClampedArray, room: ArrayLike<number>, at: number): number {
  if (Math.max(frame[at], frame[at + 1], frame[at + 2], room[at], room[at + 1], room[at + 2]) >= SATURATED) return -1;
  const before = room[at] + room[at + 1] + room[at + 2];
  const ratio = (frame[at] + frame[at + 1] + frame[at + 2]) / before;
  return before < DARKEST || ratio < LOWEST || ratio >= HIGHEST ? -1 : Math.floor((ratio - LOWEST) / BIN_WIDTH);
}

/**
 * How much brighter a frame is than the stored room, whose samples are laid out like the frame's.
 * It is the mode of the pixels' ratios: a person would drag a mean along, but their ratios scatter and the room's agree.
 * The pixels at the mode then give a gain for each colour, which also follows the camera's white balance.
 */
export function matchExposure({ data }: Rgba, room: ArrayLike<number>): Gains {
  const histogram = new Int32Array(BINS);
  const sums = new Float64Array(BINS * 6);
  // Every third pixel is plenty.
  for (let at = 0; at < data.length; at += 12) {
    const bin = binOf(data, room, at);
    if (bin < 0) continue;
    histogram[bin]++;
    for (let c = 0; c < 3; c++) {
      sums[bin * 6 + c] += data[at + c];
      sums[bin * 6 + 3 + c] += room[at + c];
    }
  }
  const around = (bin: number, value: (bin: number) => number): number => {
    let total = 0;
    for (let i = Math.max(0, bin - SPREAD); i <= Math.min(BINS - 1, bin + SPREAD); i++) total += value(i);
    return total;
  };
  const votes = Array.from(histogram, (count, bin) => count + around(bin, (i) => histogram[i]));
  const mode = votes.indexOf(Math.max(...votes));
  const gain = (c: number): number => {
    const before = around(mode, (i) => sums[i * 6 + 3 + c]);
    return before > 0 ? around(mode, (i) => sums[i * 6 + c]) / before : 1;
  };
  return [gain(0), gain(1), gain(2)];
}

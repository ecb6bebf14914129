/** Sets a camera's contrast and black level, and measures its pattern noise, for the empty-room comparison. */
import { createRgba, type Rgba } from '../codec/picture.ts';
import { SATURATED } from './exposure.ts';
import { clamp, meanLevel, sameSize } from './image.ts';

/** One setting, of the camera or of `Levels`. */
export interface Knob {
  readonly min: number;
  readonly max: number;
  readonly step: number;
  /** Resolves when frames show the new value. */
  set(value: number): Promise<void>;
}

/** Gives a frame that it has not given before, with the knobs as they stand. */
export type Grab = () => Promise<Rgba>;

/** Contrast and brightness in software, for a camera that lacks a control: sample × gain + offset. */
export interface Levels {
  gain: number;
  offset: number;
}

export interface Correction extends Readonly<Levels> {
  /** What the camera shows in the dark, after the levels. */
  readonly pattern?: Rgba;
}

export const SOFTWARE_RANGE = {
  gain: { min: 0.8, max: 2, step: 0.01 },
  offset: { min: -96, max: 96, step: 1 },
} as const;

const PATTERN_FRAMES = 128;
const CONTRAST_STEPS = 16;
/** A covered lens gives a frame that is dark, and all of one shade. */
const COVERED = { brightest: 90, spread: 32 } as const;

/** A copy of the frame with the levels applied and the pattern noise taken off. */
export function correct(frame: Rgba, { gain, offset, pattern }: Correction): Rgba {
  const out = createRgba(frame.width, frame.height);
  const noise = pattern && sameSize(pattern, frame) ? pattern.data : undefined;
  for (let at = 0; at < out.data.length; at++) {
    out.data[at] = at % 4 === 3 ? 255 : frame.data[at] * gain + offset - (noise ? noise[at] : 0);
  }
  return out;
}

/** The level that this share of pixels does not exceed in any colour. */
export function percentile({ data }: Rgba, share: number): number {
  const histogram = new Int32Array(256);
  for (let at = 0; at < data.length; at += 4) histogram[Math.max(data[at], data[at + 1], data[at + 2])]++;
  let level = 0;
  for (let count = histogram[0]; count < (share * data.length) / 4; count += histogram[level]) level++;
  return level;
}

export function looksCovered(frame: Rgba): boolean {
  const bright = percentile(frame, 0.98);
  return bright <= COVERED.brightest && bright - percentile(frame, 0.02) <= COVERED.spread;
}

function snap({ min, max, step }: Knob, value: number): number {
  return clamp(min + Math.round((value - min) / step) * step, min, max);
}

/** Facing something bright: raises the contrast from its lowest for as long as the 98th percentile is not saturated. */
export async function calibrateContrast(knob: Knob, grab: Grab): Promise<number> {
  let best = knob.min;
  for (let i = 0; i <= CONTRAST_STEPS; i++) {
    const value = snap(knob, knob.min + ((knob.max - knob.min) * i) / CONTRAST_STEPS);
    await knob.set(value);
    if (percentile(await grab(), 0.98) >= SATURATED) break;
    best = value;
  }
  await knob.set(best);
  return best;
}

/**
 * With the lens covered: measures two brightness settings, both high enough that black is not clipped, and follows the
 * line through them down to zero. Undefined if the knob has no effect.
 */
export async function calibrateBlack(knob: Knob, grab: Grab): Promise<number | undefined> {
  const [low, high] = [0.65, 0.85].map((share) => snap(knob, knob.min + (knob.max - knob.min) * share));
  await knob.set(low);
  const dim = meanLevel(await grab());
  await knob.set(high);
  const rise = meanLevel(await grab()) - dim;
  if (rise < 1) return undefined;
  const value = snap(knob, low - (dim * (high - low)) / rise);
  await knob.set(value);
  return value;
}

/** With the lens covered: the mean of `PATTERN_FRAMES` frames. Undefined if light gets in meanwhile. */
export async function measurePattern(grab: Grab, onProgress: (share: number) => void): Promise<Rgba | undefined> {
  const first = await grab();
  const sums = new Uint16Array(first.data.length);
  for (let count = 1; count <= PATTERN_FRAMES; count++) {
    const frame = count === 1 ? first : await grab();
    if (!sameSize(frame, first) || !looksCovered(frame)) return undefined;
    for (let at = 0; at < sums.length; at++) sums[at] += frame.data[at];
    onProgress(count / PATTERN_FRAMES);
  }
  return { ...first, data: Uint8ClampedArray.from(sums, (sum) => sum / PATTERN_FRAMES) };
}

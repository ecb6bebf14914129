/** The cut-out that needs no model: whatever differs from a picture of the empty room is the person. */
import type { Rgba } from '../codec/picture.ts';
import { ShiftDetector } from './camera-shift.ts';
import { type Gains, matchExposure, SATURATED } from './exposure.ts';
import { createMatte, fitWithin, type Matte, resample, sameSize, wholeOf } from './image.ts';
import { despeckle, dilate, feather, fillHoles } from './morphology.ts';

/** The longer side at which frames are compared. Shrinking them averages noise away. */
export const COMPARED_SIDE = 320;

export interface Room {
  /** The mean of the training frames. */
  readonly picture: Rgba;
  /** Standard deviation of one sample from frame to frame. */
  readonly noise: number;
}

export function shrinkForComparison(frame: Rgba): Rgba {
  return resample(frame, wholeOf(frame), fitWithin(frame, COMPARED_SIDE));
}

/** Colour distances, in 8-bit steps: the least that counts, and what is added per step of noise and of local contrast. */
const THRESHOLD = { least: 7, perNoise: 2.2, perContrast: 0.12 } as const;
/** Brightness may stray by these shares for nothing, and beyond them counts less than hue. */
const LEEWAY = { darker: 0.12, lighter: 0.06, weight: 0.6 } as const;
/** The same for a pixel that must be the person whatever lies around it: more than a shadow or a tone curve explains. */
const SURE = { darker: 0.4, lighter: 0.14, hue: 0.04, huePerGain: 0.2 } as const;
const LARGEST_HOLE = 0.012;
const ADAPT_MS = 8000;

export class EmptyRoomCutout {
  readonly #room: Room;
  /** The room as it is lit now, laid out like a frame. */
  readonly #lit: Float32Array;
  readonly #thresholds: Float32Array;
  readonly #shift: ShiftDetector;
  /** Green's gain from training to `#lit`. */
  #drift = 1;
  #timeMs: number | undefined;

  constructor(room: Room) {
    this.#room = room;
    this.#lit = Float32Array.from(room.picture.data);
    this.#thresholds = thresholdsFor(room);
    this.#shift = new ShiftDetector(room.picture);
  }

  /** Takes a frame from `shrinkForComparison`. There is no matte when the camera has moved since training. */
  cut(frame: Rgba, timeMs: number): Matte | undefined {
    if (!sameSize(frame, this.#room.picture)) return undefined;
    const gains = matchExposure(frame, this.#lit);
    const speck = Math.max(1, Math.round((2 * Math.max(frame.width, frame.height)) / COMPARED_SIDE));
    const { likely, sure } = this.#compare(frame, gains);
    const changed = despeckle(likely, speck, 2 * speck);
    if (this.#shift.hasMoved(frame, gains[1] * this.#drift, changed)) return undefined;
    const mask = withoutShadows(changed, despeckle(sure, 1, 4 * speck), speck);
    fillHoles(mask, LARGEST_HOLE * mask.data.length);
    this.#adapt(frame, gains, changed, timeMs);
    return feather(mask);
  }

  #compare({ width, height, data }: Rgba, [gainR, gainG, gainB]: Gains): { likely: Matte; sure: Matte } {
    const [likely, sure] = [createMatte(width, height), createMatte(width, height)];
    const hueLeeway = SURE.hue + SURE.huePerGain * Math.abs(Math.log(gainG));
    const lit = this.#lit;
    for (let i = 0, at = 0; i < likely.data.length; i++, at += 4) {
      const r = expected(lit[at], gainR, data[at]);
      const g = expected(lit[at + 1], gainG, data[at + 1]);
      const b = expected(lit[at + 2], gainB, data[at + 2]);
      const dr = data[at] - r;
      const dg = data[at + 1] - g;
      const db = data[at + 2] - b;
      // The difference splits into brightness, along the room's own colour, and hue, across it.
      const length = Math.sqrt(r * r + g * g + b * b) + 1e-3;
      const along = (dr * r + dg * g + db * b) / length;
      const hue = dr * dr + dg * dg + db * db - along * along;
      const stray = LEEWAY.weight * Math.max(0, along - LEEWAY.lighter * length, -along - LEEWAY.darker * length);
      if (hue + stray * stray <= this.#thresholds[i]) continue;
      likely.data[i] = 255;
      const beyond = LEEWAY.weight * Math.max(0, along - SURE.lighter * length, -along - SURE.darker * length);
      if (hue + beyond * beyond > this.#thresholds[i] + (hueLeeway * length) ** 2) sure.data[i] = 255;
    }
    return { likely, sure };
  }

  /** Where the room shows, it follows the frame slowly. Behind the person and their shadow it follows the exposure alone. */
  #adapt({ data }: Rgba, gains: Gains, hidden: Matte, timeMs: number): void {
    const elapsed = Math.min(1000, Math.max(0, timeMs - (this.#timeMs ?? timeMs)));
    const share = 1 - Math.exp(-elapsed / ADAPT_MS);
    const lit = this.#lit;
    this.#timeMs = timeMs;
    this.#drift *= 1 + (gains[1] - 1) * share;
    for (let i = 0; i < hidden.data.length; i++) {
      for (let c = 0, at = i * 4; c < 3; c++, at++) {
        lit[at] += ((hidden.data[i] ? lit[at] * gains[c] : data[at]) - lit[at]) * share;
      }
    }
  }
}

/**
 * Of what changed, keeps what is surely the person, what is close to that, and what lies straight below it.
 * A shadow falls beside a person, whereas a grey shirt, which looks just like one, hangs below a face or a shoulder.
 */
function withoutShadows(changed: Matte, sure: Matte, reach: number): Matte {
  const kept = dilate(sure, reach);
  const { width, data } = kept;
  for (let i = 0; i < data.length; i++) data[i] = changed.data[i] & (data[i] | (i >= width ? data[i - width] : 0));
  return kept;
}

/** What a sample of the room should read now. One that was clipped may really be any amount brighter. */
function expected(stored: number, gain: number, seen: number): number {
  const scaled = Math.min(255, stored * gain);
  return stored >= SATURATED && seen > scaled ? seen : scaled;
}

/** Squared, for each pixel. The room's own edges get more, because the least tremor of the camera changes them. */
function thresholdsFor({ picture: { width, height, data }, noise }: Room): Float32Array {
  const base = Math.hypot(THRESHOLD.least, THRESHOLD.perNoise * noise);
  return Float32Array.from({ length: width * height }, (_, i) => {
    const [x, y] = [i % width, Math.floor(i / width)];
    const green = (dx: number, dy: number): number => data[(i + dy * width + dx) * 4 + 1];
    const across = x > 0 && x < width - 1 ? green(1, 0) - green(-1, 0) : 0;
    const down = y > 0 && y < height - 1 ? green(0, 1) - green(0, -1) : 0;
    return (base + THRESHOLD.perContrast * Math.hypot(across, down)) ** 2;
  });
}

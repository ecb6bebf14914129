/**
 * Finds the correction that a camera's light needs. Every correction is asked for by the room behind the person.
 * The person can only hold one back, where it would clip or crush them or turn them blue. Skin has no target.
 */
import type { Rgba } from '../codec/picture.ts';
import type { Gains } from './exposure.ts';
import { clamp, fitWithin, resample, resampleMatte, smoothstep, wholeOf } from './image.ts';
import { AS_FILMED, type Light } from './light.ts';
import type { Person } from './person-finder.ts';

type Rgb = readonly [red: number, green: number, blue: number];

/** Cells along the frame's longer side. Each averages the sensor's noise away. */
const CELLS = 96;
/** Where the darkest cells are put, and the most haze that is taken off. */
const BLACK = { level: 8, most: 64 } as const;
/** Where the room's brightest cells are put, and how bright the person's own may become. */
const WHITE = { room: 235, person: 250 } as const;
const MOST_GAIN = 1.8;
/**
 * In natural logarithms of ratios: red to blue, and green to both. A surface outside the ellipse of the two `likely`
 * is coloured, and not grey in a coloured light. No more than `most` is taken off.
 */
const WARMTH = { likely: 0.8, most: 0.55 } as const;
const TINT = { likely: 0.19, most: 0.12 } as const;
/** No skin is this cold in white light. A "cast" whose removal would turn a face bluer is the paint of a beige wall. */
const COLDEST_SKIN = 0.12;
/** A cell says nothing of the light's colour when it is clipped, or this dark. */
const USABLE = { darkest: 20, brightest: 250 } as const;
/** With fewer cells of the room in view, there is nothing to judge by. */
const LEAST_ROOM = 0.08;

interface Cells {
  readonly room: Rgb[];
  /** With the face. */
  readonly body: Rgb[];
  readonly face: Rgb[];
}

function sortCells(frame: Rgba, { head, matte }: Person): Cells {
  const { width, height, data } = resample(frame, wholeOf(frame), fitWithin(frame, CELLS));
  const cover = matte && resampleMatte(matte, wholeOf(matte), { width, height }).data;
  const cells: Cells = { room: [], body: [], face: [] };
  for (let i = 0; i < width * height; i++) {
    // In head heights from the middle of the crown.
    const across = Math.abs((((i % width) + 0.5) * frame.width) / width - head.x) / head.height;
    const down = (((Math.floor(i / width) + 0.5) * frame.height) / height - head.crown) / head.height;
    const inHead = across < 0.55 && down > -0.1 && down < 1.1;
    const inBody = cover ? cover[i] > 0 : inHead || (down > 0.9 && across < 1.4);
    const cell = [data[4 * i], data[4 * i + 1], data[4 * i + 2]] as const;
    if (!inBody && !inHead) cells.room.push(cell);
    else if (!cover || cover[i] === 255) cells.body.push(cell);
    if (across < 0.25 && down > 0.4 && down < 0.9) cells.face.push(cell);
  }
  return cells;
}

/** 0 of no cells. */
function percentile(cells: readonly Rgb[], share: number, level: (cell: Rgb) => number): number {
  return new Float32Array(cells.map(level)).sort()[Math.floor(share * cells.length)] ?? 0;
}

const brightness = ([red, green, blue]: Rgb): number => (red + green + blue) / 3;
const warmthOf = ([red, , blue]: Rgb, black: number): number =>
  Math.log(Math.max(1, red - black) / Math.max(1, blue - black));

/** Haze is white, so it lifts even the weakest colour of the darkest things. Dark skin is never taken for those. */
function findBlack({ room, body, face }: Cells): number {
  const weakest = (cell: Rgb): number => Math.min(...cell);
  const darkest = percentile([...room, ...body], 0.005, weakest);
  return clamp(Math.min(darkest, 0.7 * percentile(face, 0.25, weakest)) - BLACK.level, 0, BLACK.most);
}

/** The gains that make the room's bright, nearly grey surfaces grey. */
function findBalance({ room, face }: Cells, black: number): Gains {
  let [votes, weights, warmths, tints] = [0, 0, 0, 0];
  for (const cell of room) {
    if (Math.min(...cell) - black < USABLE.darkest || Math.max(...cell) > USABLE.brightest) continue;
    const warmth = warmthOf(cell, black);
    const tint = Math.log((cell[1] - black) / Math.sqrt((cell[0] - black) * (cell[2] - black)));
    const vote = smoothstep(1.15, 0.85, Math.hypot(warmth / WARMTH.likely, tint / TINT.likely));
    const weight = vote * (brightness(cell) - black) ** 3;
    votes += vote;
    weights += weight;
    warmths += weight * warmth;
    tints += weight * tint;
  }
  if (weights === 0) return AS_FILMED.gains;
  const trust = smoothstep(0.1, 0.3, votes / room.length);
  const skin = percentile(face, 0.5, (cell) => warmthOf(cell, black));
  const warmth = clamp((trust * warmths) / weights, -WARMTH.most, clamp(skin - COLDEST_SKIN, 0, WARMTH.most));
  const tint = trust * clamp(tints / weights, -TINT.most, TINT.most);
  return [Math.exp(tint / 3 - warmth / 2), Math.exp((-2 * tint) / 3), Math.exp(tint / 3 + warmth / 2)];
}

function findGain({ room, body, face }: Cells, black: number, balance: Gains): number {
  const peak = ([red, green, blue]: Rgb): number =>
    Math.max(1, (red - black) * balance[0], (green - black) * balance[1], (blue - black) * balance[2]);
  const roomWhite = percentile(room, 0.98, peak);
  const faceWhite = Math.max(1, percentile(face, 0.9, peak));
  // A room that is much darker than the face has dark walls, and says nothing of the exposure.
  const trust = smoothstep(0.5, 0.8, roomWhite / faceWhite);
  const wanted = 1 + trust * Math.max(0, WHITE.room / roomWhite - 1);
  const personWhite = Math.max(faceWhite, percentile(body, 0.97, peak));
  return clamp(Math.min(wanted, WHITE.person / personWhite), 1, MOST_GAIN);
}

/** The correction for one frame; undefined if too little of the room shows. */
export function measureLight(frame: Rgba, person: Person): Light | undefined {
  const cells = sortCells(frame, person);
  if (cells.face.length === 0 || cells.room.length < LEAST_ROOM * (cells.room.length + cells.body.length)) return;
  const black = findBlack(cells);
  const balance = findBalance(cells, black);
  const gain = findGain(cells, black, balance);
  return { black, gains: [gain * balance[0], gain * balance[1], gain * balance[2]] };
}

const MEASURE_MS = 500;
const AVERAGE_MS = 1500;
const GLIDE_MS = 1000;
/** In 8-bit steps: a change that is followed, and one that is left. A picture at rest then costs no bits. */
const NOTICED = 6;
const ARRIVED = 1;

function approach(from: Light, to: Light, elapsedMs: number, timeConstantMs: number): Light {
  const share = 1 - Math.exp(-Math.min(2 * MEASURE_MS, elapsedMs) / timeConstantMs);
  const gain = (c: number): number => from.gains[c] + (to.gains[c] - from.gains[c]) * share;
  return { black: from.black + (to.black - from.black) * share, gains: [gain(0), gain(1), gain(2)] };
}

/** The most by which two corrections differ, on a dark and on a light grey. */
function difference(a: Light, b: Light): number {
  const on = (level: number): number[] =>
    a.gains.map((gain, c) => Math.abs((level - a.black) * gain - (level - b.black) * b.gains[c]));
  return Math.max(...on(64), ...on(192));
}

/** Follows one camera's light calmly: perfectly still, or gliding. While nobody is in view, it stays as it is. */
export class LightFollower {
  #state: { shown: Light; recent: Light; measuredAt: number; timeMs: number } | undefined;
  #gliding = false;

  /** `person` has the head where it really is in this frame. */
  follow(frame: Rgba, person: Person | undefined, timeMs: number): Light {
    const state = this.#state;
    if (!state) {
      const first = person && measureLight(frame, person);
      if (first) this.#state = { shown: first, recent: first, measuredAt: timeMs, timeMs };
      return first ?? AS_FILMED;
    }
    if (person && timeMs - state.measuredAt >= MEASURE_MS) {
      const measured = measureLight(frame, person) ?? state.recent;
      state.recent = approach(state.recent, measured, timeMs - state.measuredAt, AVERAGE_MS);
      state.measuredAt = timeMs;
    }
    this.#gliding = difference(state.shown, state.recent) > (this.#gliding ? ARRIVED : NOTICED);
    if (this.#gliding) state.shown = approach(state.shown, state.recent, timeMs - state.timeMs, GLIDE_MS);
    state.timeMs = timeMs;
    return state.shown;
  }
}

/** Where the stage, the screen and the audience go in one picture. */
import type { Size } from '../../codec/picture.ts';
import type { Box } from '../../vision/image.ts';

export interface Cast {
  /** How many are on stage, and whether the first is the speaker. */
  readonly people: number;
  readonly speaker: boolean;
  readonly screen: Size | undefined;
  readonly audience: boolean;
  /** Whether there is a question, or other words, to make room for. */
  readonly banner?: boolean;
}

/** The most room that a person's picture may take, and the stretch of desk under it that carries their name. */
export interface Podium {
  readonly picture: Box;
  readonly desk: Box;
}

export interface Layout {
  /** In the order of the people. */
  readonly podiums: readonly Podium[];
  readonly desks: readonly Box[];
  /** Curtains hang at both its sides, as far in as there is room. */
  readonly stage: Box;
  readonly screen?: Box;
  readonly audience?: Box;
  /** Across the foot of the picture. */
  readonly banner?: Box;
  /** The hall's title is centred in it, at a size that suits its height. */
  readonly title?: Box;
  /** Where those who talk from their seats are named. */
  readonly voices: Box;
}

/** Parts of the picture's height. */
const DESK = 0.085;
const SMALL_DESK = 0.072;
const GAP = 1 / 68;
const STAGE_OVER_AUDIENCE = 0.47;
const SPEAKER_OVER_PANEL = 0.57;
/** Beside people, a screen takes this part of the width and height: 1600×900 of 1920×1080. */
const SCREEN = 5 / 6;
/** Over the audience, whose rows need depth: 1280×720. */
const SCREEN_OVER_AUDIENCE = 2 / 3;
const BANNER = 0.15;
/** Parts of the picture's width: the most that people take beside a screen, and the least in which two stand abreast. */
const COLUMN = { most: 0.31, forTwo: 0.2 };
/** The lowest tier's height, under tiers of two. */
const LEAD_TIER = 1.5;
/** A panelist's size beside the speaker. */
const PANELIST = 0.8;
/** In pixels: what a legible name needs on a phone. */
const LEAST_DESK = 22;

/** A picture has one colour sample to two pixels, so every box has even measures. */
export function even(length: number): number {
  return 2 * Math.round(length / 2);
}

function evenBox(x: number, y: number, width: number, height: number): Box {
  return { x: even(x), y: even(y), width: even(x + width) - even(x), height: even(y + height) - even(y) };
}

const bottomOf = ({ y, height }: Box): number => y + height;
const deskOf = ({ x, y, width, height }: Box, depth: number): Box => evenBox(x, y + height - depth, width, depth);

/** Side by side at the desk that ends `tier`, the speaker in the middle. Nobody is taller than wide. */
function row(tier: Box, depth: number, gap: number, people: number, speaker: boolean): Podium[] {
  const desk = deskOf(tier, depth);
  const tallest = desk.y - tier.y - gap;
  const weights = Array.from({ length: people }, (_, i): number => (speaker && i > 0 ? PANELIST : 1));
  const total = weights.reduce((a, b) => a + b);
  const unit = Math.min((tier.width - gap) / total, (tallest * 16) / 9 + gap);
  const order = [...weights.keys()];
  if (speaker && people > 2) order.sort((a, b) => (a % 2 ? -a : a) - (b % 2 ? -b : b));
  const podiums: Podium[] = [];
  let x = tier.x + (tier.width - unit * total + gap) / 2;
  for (const i of order) {
    const width = unit * weights[i] - gap;
    const height = even(Math.min(width, tallest * weights[i]));
    podiums[i] = { picture: evenBox(x, desk.y - height, width, height), desk: evenBox(x, desk.y, width, desk.height) };
    x += width + gap;
  }
  return podiums;
}

function withoutScreen({ width, height }: Size, { people, speaker, audience }: Cast): Layout {
  const [depth, small] = [DESK, SMALL_DESK].map((part) => even(Math.max(LEAST_DESK, part * height)));
  const gap = even(GAP * height);
  const stage = evenBox(0, 0, width, !audience ? height : people > 0 ? STAGE_OVER_AUDIENCE * height : depth);
  const voices = { x: 0, y: 0, width, height: depth };
  const rest = { voices, ...(audience && { audience: evenBox(0, stage.height, width, height - stage.height) }) };
  if (people === 0) {
    const desk = deskOf(stage, depth);
    const title = audience ? desk : evenBox(0.14 * width, 0.36 * height, 0.72 * width, 0.2 * height);
    return { podiums: [], desks: [desk], stage, title, ...rest };
  }
  if (speaker && people > 3 && !audience) {
    const upper = evenBox(0, 0, width, SPEAKER_OVER_PANEL * height);
    const lower = evenBox(0, upper.height, width, height - upper.height);
    const podiums = [...row(upper, small, gap, 1, true), ...row(lower, small, gap, people - 1, false)];
    return { podiums, desks: [deskOf(upper, small), deskOf(lower, small)], stage: upper, voices };
  }
  const desk = deskOf(stage, audience ? small : depth);
  const podiums = row(stage, desk.height, gap, people, speaker);
  const above = Math.min(...podiums.map(({ picture }) => picture.y));
  const line = Math.min(above, 0.14 * height);
  const title = above > 0.12 * height ? evenBox(0.14 * width, (above - line) / 2, 0.72 * width, line) : undefined;
  return { podiums, desks: [desk], stage, title, ...rest };
}

/** As large as fits, but never enlarged by less than a tenth, which would only blur it. */
function fitted(screen: Size, width: number, height: number): Size {
  const most = Math.min(width / screen.width, height / screen.height);
  const scale = most > 1 && most < 1.1 ? 1 : most;
  return { width: Math.max(2, even(scale * screen.width)), height: Math.max(2, even(scale * screen.height)) };
}

/** The people stand in tiers to the right of the screen, the speaker alone at the foot. */
function withScreen({ width, height }: Size, { people, audience }: Cast, shared: Size): Layout {
  if (people === 0 && !audience) {
    const size = fitted(shared, width, height);
    const screen = { x: even((width - size.width) / 2), y: even((height - size.height) / 2), ...size };
    const stage = { x: 0, y: 0, width, height };
    return { podiums: [], desks: [], stage, screen, voices: deskOf(stage, DESK * height) };
  }
  const gap = even(GAP * height);
  const depth = even(Math.max(LEAST_DESK, (audience ? 0.04 : DESK) * height));
  const tallest = Math.min((audience ? SCREEN_OVER_AUDIENCE : SCREEN) * height, height - gap - depth);
  const size = fitted(shared, SCREEN * width, tallest);
  const stage = evenBox(0, 0, width, audience ? tallest + gap + depth : height);
  const desk = deskOf(stage, depth);
  const column = people > 0 ? even(Math.min(COLUMN.most * width, width - size.width - 3 * gap)) : 0;
  const x = even((width - size.width - (column && column + gap)) / 2);
  const screen = { x, y: Math.max(0, even((desk.y - size.height) / 2)), ...size };
  const abreast = people > 2 && column > COLUMN.forTwo * width ? 2 : 1;
  const tiers = 1 + Math.ceil((people - 1) / abreast);
  const shelf = even(Math.min(Math.max(LEAST_DESK, (tiers > 2 ? 0.03 : 0.04) * height), (0.6 * desk.y) / tiers));
  const top = Math.min(screen.y, 0.05 * height);
  const lead = abreast > 1 ? LEAD_TIER : 1;
  const pitch = Math.min((desk.y - top + shelf + gap / 2) / (tiers - 1 + lead), 1.2 * column + shelf + gap / 2);
  const podiums = Array.from({ length: people }, (_, i) => {
    const tier = Math.ceil(i / abreast);
    const sharing = i === 0 ? 1 : Math.min(abreast, people - 1 - (tier - 1) * abreast);
    const step = (column + gap) / sharing;
    const left = x + size.width + gap + (i === 0 ? 0 : (i - 1) % abreast) * step;
    const tall = Math.max(2, even((i === 0 ? lead : 1) * pitch - shelf - gap / 2));
    const picture = evenBox(left, even(desk.y - (i === 0 ? 0 : tier - 1 + lead) * pitch) - tall, step - gap, tall);
    return { picture, desk: { ...picture, y: bottomOf(picture), height: i === 0 ? depth : shelf } };
  });
  return {
    podiums,
    desks: [desk, ...podiums.slice(1).map((podium) => podium.desk)],
    stage,
    screen,
    voices: desk,
    title: { ...desk, x, width: size.width },
    ...(audience && { audience: evenBox(0, stage.height, width, height - stage.height) }),
  };
}

export function layOut(size: Size, cast: Cast): Layout {
  const { width } = size;
  const height = size.height - (cast.banner ? even(BANNER * size.height) : 0);
  const rest = cast.screen ? withScreen({ width, height }, cast, cast.screen) : withoutScreen({ width, height }, cast);
  return cast.banner ? { ...rest, banner: { x: 0, y: height, width, height: size.height - height } } : rest;
}

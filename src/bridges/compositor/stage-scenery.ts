/** The stage as the page furnishes it: wall, curtains, desks and name plates, and a figure for whoever has no picture. */
import { LruMap } from '../../base/lru-map.ts';
import type { Picture, Rgba, Size } from '../../codec/picture.ts';
import { SEAT_ASPECT } from '../../room/geometry.ts';
import { curtainStops, deskStops, type Stops, stageAccents } from '../../room/stage-finish.ts';
import { type Absent, drawStandIn } from '../../room/stand-in.ts';
import { STAGE_WALL_RGB } from '../../vision/chair.ts';
import type { Box } from '../../vision/image.ts';
import { cssColour, type Palette } from '../../vision/look.ts';
import { type Context, createContext, drawLine, FONTS, fitLine, overlay, pictureOf, pixelsOf } from './canvas.ts';
import { even, type Layout } from './layout.ts';

export const [INK, FAINT_INK, ACCENT] = ['#f4efe6', '#cdbfa8', '#f0b85a'];
/** A cut-out is shown no wider than this many times its height. The rest of its picture is wall. */
export const CUT_OUT_ASPECT = 1.4;
/** How far in from its sides a cut-out's picture fades to the wall, as a part of its width. */
const FADE = 0.06;
/** In pixels. */
export const LEAST_EM = 11;
const DEEP_DESK = 60;
/** Several times what one picture has. */
const MAX_KEPT_OVERLAYS = 100;

const wall = (opacity = 1): string => cssColour(STAGE_WALL_RGB, opacity);
/** Stops at even steps. */
const blend = (...colours: string[]): Stops => colours.map((colour, i) => [i / (colours.length - 1), colour]);

function fillGradient(context: Context, { x, y, width, height }: Box, way: 'across' | 'down', stops: Stops): void {
  const gradient = context.createLinearGradient(
    x,
    y,
    way === 'across' ? x + width : x,
    way === 'down' ? y + height : y,
  );
  for (const [at, colour] of stops) gradient.addColorStop(at, colour);
  context.fillStyle = gradient;
  context.fillRect(x, y, width, height);
}

function drawCurtains(context: Context, { stage, podiums, screen }: Layout, palette: Palette): void {
  const beside = podiums.filter(({ picture: { y } }) => y < stage.height);
  const lefts = beside.map(({ picture: { x, width, height } }) => x + Math.max(0, width - CUT_OUT_ASPECT * height) / 2);
  const width = even(Math.min(0.13 * stage.width, screen?.x ?? stage.width, ...lefts));
  if (width < 0.03 * stage.width) return;
  const folds = Math.max(1, Math.round(width / Math.max(10, stage.width / 48)));
  const cloth = Array.from(
    { length: folds },
    (_, i): Stops => curtainStops(palette).map(([at, colour]) => [(i + at) / folds, colour]),
  );
  for (const mirrored of [false, true]) {
    if (mirrored) context.setTransform(-1, 0, 0, 1, stage.width, 0);
    fillGradient(context, { ...stage, width }, 'across', cloth.flat());
    fillGradient(context, { ...stage, width, height: 0.7 * stage.height }, 'down', blend(wall(0.55), wall(0)));
    fillGradient(context, { ...stage, width }, 'across', blend(wall(0.15), wall(0.42), wall()));
  }
  context.resetTransform();
}

/** Light that rises from the middle of a box's lower edge. */
function drawGlow(context: Context, { x, y, width, height }: Box, palette: Palette): void {
  const light = context.createRadialGradient(0, 0, 0, 0, 0, 1);
  light.addColorStop(0, stageAccents(palette).glow);
  light.addColorStop(1, `${palette.lamp}00`);
  context.fillStyle = light;
  context.setTransform(width / 2, 0, 0, height, x + width / 2, y + height);
  context.fillRect(-1, -1, 2, 1);
  context.resetTransform();
}

/** All that does not move. `absent` has, by podium, whoever is there without a picture. */
export function drawBackdrop(
  size: Size,
  layout: Layout,
  palette: Palette,
  title: string,
  absent: readonly (Absent | undefined)[],
): Picture {
  const context = createContext(size);
  const { stage, desks, podiums, screen } = layout;
  context.fillStyle = wall();
  context.fillRect(0, 0, size.width, size.height);
  drawCurtains(context, layout, palette);
  if (podiums.length === 0 && !screen) {
    drawGlow(context, { x: 0.14 * stage.width, y: 0, width: 0.72 * stage.width, height: desks[0].y }, palette);
  }
  for (const [i, who] of absent.entries()) {
    if (!who) continue;
    const box = podiums[i].picture;
    const width = Math.min(box.width, box.height);
    drawGlow(context, box, palette);
    context.save();
    context.translate(box.x + (box.width - width) / 2, box.y + box.height - SEAT_ASPECT * width);
    context.beginPath();
    context.rect(0, 0, width, SEAT_ASPECT * width);
    context.clip();
    drawStandIn(context, who, width, true, FONTS);
    context.restore();
  }
  for (const desk of desks) fillGradient(context, desk, 'down', deskStops(palette));
  if (layout.title) {
    const { x, y, width, height } = layout.title;
    const onDesk = desks[0].y === y;
    const em = Math.max(LEAST_EM, Math.round(onDesk ? Math.min(0.48 * height, size.height / 32) : height / 3));
    drawLine(context, fitLine(title, em, 600, 0.96 * width), x + width / 2, y + (onDesk ? 0.57 : 0.5) * height, INK);
  }
  return pictureOf(context);
}

/** A canvas with a blank plate that fills it. `edge` is the width of its rim. */
function blankPlate(size: Size, radius: number, edge: number, rim: string, face: string): Context {
  const context = createContext(size);
  for (const [inset, colour] of [
    [0, face],
    [0, rim],
    [edge, face],
  ] as const) {
    context.fillStyle = colour;
    context.beginPath();
    context.roundRect(inset, inset, size.width - 2 * inset, size.height - 2 * inset, Math.max(0, radius - inset));
    context.fill();
  }
  return context;
}

export interface Plate {
  readonly name: string;
  readonly affiliation: string;
  readonly talks: boolean;
}

function drawPlate(desk: Size, { name, affiliation, talks }: Plate, palette: Palette): Context {
  const deep = desk.height >= DEEP_DESK;
  const em = Math.max(LEAST_EM, Math.round(desk.height * (deep ? 0.29 : 0.42)));
  const room = desk.width - 1.4 * em;
  const above = fitLine(name, em, 600, room);
  const below = deep && affiliation !== '' ? fitLine(affiliation, Math.round(0.76 * em), 400, room) : undefined;
  const width = even(Math.min(desk.width, Math.max(4 * em, above.width, below?.width ?? 0) + 1.4 * em));
  const height = even(em * (below ? 2.4 : 1.5));
  const { trim, plate } = stageAccents(palette);
  const context = blankPlate({ width, height }, em / 4, talks && em > 14 ? 3 : 1, talks ? ACCENT : trim, plate);
  drawLine(context, above, width / 2, below ? 0.76 * em : height / 2, INK);
  if (below) drawLine(context, below, width / 2, 1.76 * em, FAINT_INK);
  return context;
}

function drawVoice(name: string, em: number, palette: Palette): Context {
  const line = fitLine(name, em, 600, 14 * em);
  const [width, height] = [even(line.width + 3 * em), even(1.7 * em) + 4];
  const context = blankPlate({ width, height }, height / 2, 2, ACCENT, stageAccents(palette).plate);
  context.fillStyle = ACCENT;
  context.beginPath();
  for (const [i, level] of [0.4, 0.9, 0.6].entries()) {
    context.roundRect((0.85 + 0.3 * i) * em, (height - level * em) / 2, em / 6, level * em, em / 12);
  }
  context.fill();
  drawLine(context, line, 2.05 * em + line.width / 2, height / 2, INK);
  return context;
}

/** The wall over one side of a picture: a fade down a cut-out's whole side, or else a round upper corner. */
function drawEdge(size: Size, cutOut: boolean, right: boolean): Context {
  const context = createContext(size);
  if (right) context.setTransform(-1, 0, 0, 1, size.width, 0);
  if (cutOut) fillGradient(context, { x: 0, y: 0, ...size }, 'across', blend(wall(), wall(0)));
  else {
    context.fillStyle = wall();
    context.arc(size.width, size.width, size.width, Math.PI, 1.5 * Math.PI);
    context.lineTo(0, 0);
    context.fill();
  }
  return context;
}

/** What goes over each picture of the stage. Each piece is drawn once, and kept. */
export class StageOverlays {
  readonly #kept = new LruMap<Rgba>(MAX_KEPT_OVERLAYS);

  /** In the middle of a desk's front, with the affiliation where that is deep enough. It lights up while they talk. */
  plate(picture: Picture, desk: Box, who: Plate, palette: Palette): void {
    const plate = this.#image(drawPlate, desk, who, palette);
    const [x, y] = [desk.x + (desk.width - plate.width) / 2, desk.y + 0.57 * desk.height - plate.height / 2];
    overlay(picture, plate, even(x), even(y));
  }

  /** Names the voices that have no podium, side by side at the left of `strip`. */
  voices(picture: Picture, strip: Box, names: readonly string[], palette: Palette): void {
    const em = Math.max(LEAST_EM, Math.round(Math.min(picture.height / 44, 0.42 * strip.height)));
    let x = even(strip.x + em);
    for (const name of names) {
      const label = this.#image(drawVoice, name, em, palette);
      overlay(picture, label, x, even(strip.y + 0.57 * strip.height - label.height / 2));
      x += label.width + even(em / 3);
    }
  }

  /** Sets a person's picture into the wall. */
  frame(picture: Picture, box: Box, cutOut: boolean): void {
    const reach = cutOut ? FADE * box.width : Math.min(box.width / 2, box.height, picture.height / 80);
    const width = Math.max(2, even(reach));
    const size = { width, height: cutOut ? box.height : width };
    overlay(picture, this.#image(drawEdge, size, cutOut, false), box.x, box.y);
    overlay(picture, this.#image(drawEdge, size, cutOut, true), box.x + box.width - width, box.y);
  }

  #image<Arguments extends unknown[]>(draw: (...given: Arguments) => Context, ...given: Arguments): Rgba {
    const key = draw.name + JSON.stringify(given);
    const image = this.#kept.get(key) ?? pixelsOf(draw(...given));
    this.#kept.set(key, image);
    return image;
  }
}

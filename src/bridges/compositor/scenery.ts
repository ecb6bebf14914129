/** The stage as the page furnishes it: wall, curtains, desks and name plates, and a figure for whoever has no picture. */
import type { Picture, Size } from '../../codec/picture.ts';
import { STAGE_WALL_RGB } from '../../vision/chair.ts';
import { type Box, type Matte, smoothstep } from '../../vision/image.ts';
import { hueOf, initialsOf } from '../../vision/initials.ts';
import type { Palette } from '../../vision/look.ts';
import type { Layout } from './layout.ts';
import type { Lettering } from './lettering.ts';
import {
  even,
  fill,
  gradient,
  hsl,
  matteOf,
  mixed,
  plainPicture,
  type Rgb,
  rgbOf,
  roundedMatte,
  stamp,
} from './paint.ts';

const INK: Rgb = [244, 240, 232];
const FAINT_INK = rgbOf('#cdbfa8');
const ACCENT = rgbOf('#f0b85a');
/** A cut-out is shown no wider than this many times its height. The rest of its picture is wall. */
export const CUT_OUT_ASPECT = 1.4;
/** How far in from its sides a cut-out's picture fades to the wall, as a part of its width. */
const FADE = 0.06;
/** In pixels. */
const LEAST_EM = 11;
const DEEP_DESK = 60;
const LEAST_WIDTH_FOR_INITIALS = 100;

function drawCurtains(picture: Picture, { stage, podiums, screen }: Layout, { curtain }: Palette): void {
  const beside = podiums.filter(({ picture: { y } }) => y < stage.height);
  const lefts = beside.map(({ picture: { x, width, height } }) => x + Math.max(0, width - CUT_OUT_ASPECT * height) / 2);
  const width = even(Math.min(0.13 * stage.width, screen?.x ?? stage.width, ...lefts));
  if (width < 0.03 * stage.width) return;
  const [fold, crest, side] = curtain.map(rgbOf);
  const folds = [
    [0, fold],
    [0.43, crest],
    [0.71, side],
    [1, fold],
  ] as const;
  const pitch = Math.max(10, stage.width / 48);
  for (let x = 0; x < width; x += 2) {
    const colour = mixed(gradient(folds, (x / pitch) % 1), STAGE_WALL_RGB, 0.15 + 0.85 * (x / width) ** 1.7);
    for (const left of [x, stage.width - x - 2]) fill(picture, { ...stage, x: left, width: 2 }, colour);
  }
  for (let y = 0; y < 0.7 * stage.height; y += 2) {
    const shade = 0.55 * (1 - y / (0.7 * stage.height));
    for (const x of [0, stage.width - width]) fill(picture, { x, y, width, height: 2 }, STAGE_WALL_RGB, shade);
  }
}

function drawDesk(picture: Picture, box: Box, { desk, panel, plinth }: Palette): void {
  const [farEdge, top, nearEdge, , under] = desk.map(rgbOf);
  const wood = [
    [0, nearEdge],
    [0.06, top],
    [0.12, farEdge],
    [0.16, under],
    [0.3, rgbOf(panel)],
    [0.92, mixed(rgbOf(panel), rgbOf(plinth), 0.5)],
    [1, rgbOf(plinth)],
  ] as const;
  for (let y = 0; y < box.height; y += 2)
    fill(picture, { ...box, y: box.y + y, height: 2 }, gradient(wood, y / box.height));
}

function drawGlow(picture: Picture, box: Box, { lamp }: Palette): void {
  const away = (x: number, y: number): number => Math.sqrt(((2 * x) / box.width - 1) ** 2 + (y / box.height - 1) ** 2);
  const glow = matteOf(box, (x, y) => 0.15 * smoothstep(1, 0, away(x, y)));
  stamp(picture, glow, box.x, box.y, rgbOf(lamp));
}

export class Scenery {
  readonly #lettering: Lettering;
  /** By size. There are as many as a picture has sizes of plates and seats. */
  readonly #shapes = new Map<string, Matte>();

  constructor(lettering: Lettering) {
    this.#lettering = lettering;
  }

  /** All that does not move. `lit` are the podiums of those without a picture. */
  backdrop(size: Size, layout: Layout, palette: Palette, title: string, lit: readonly Box[]): Picture {
    this.#shapes.clear();
    const picture = plainPicture(size, STAGE_WALL_RGB);
    const { stage, desks, podiums, screen } = layout;
    drawCurtains(picture, layout, palette);
    if (podiums.length === 0 && !screen) {
      drawGlow(picture, { x: 0.14 * stage.width, y: 0, width: even(0.72 * stage.width), height: desks[0].y }, palette);
    }
    for (const box of lit) drawGlow(picture, box, palette);
    for (const desk of desks) drawDesk(picture, desk, palette);
    if (layout.title) {
      const { x, y, width, height } = layout.title;
      const onDesk = desks[0].y === y;
      const em = Math.max(LEAST_EM, Math.round(onDesk ? Math.min(0.48 * height, size.height / 32) : height / 3));
      const line = this.#lettering.line(title, em, 600, Math.round(0.96 * width));
      stamp(picture, line, x + (width - line.width) / 2, y + (onDesk ? 0.57 : 0.5) * height - line.height / 2, INK);
    }
    return picture;
  }

  /** In the middle of a desk's front, with the affiliation where that is deep enough. It lights up while they talk. */
  plate(
    picture: Picture,
    desk: Box,
    who: { name: string; affiliation: string },
    talking: boolean,
    look: Palette,
  ): void {
    const both = who.affiliation !== '' && desk.height >= DEEP_DESK;
    const em = Math.max(LEAST_EM, Math.round(desk.height * (desk.height >= DEEP_DESK ? 0.29 : 0.42)));
    const room = Math.round(desk.width - 1.4 * em);
    const name = this.#lettering.line(who.name, em, 600, room);
    const below = both ? this.#lettering.line(who.affiliation, Math.round(0.76 * em), 400, room) : undefined;
    const width = even(Math.min(desk.width, Math.max(4 * em, name.width, below?.width ?? 0) + 1.4 * em));
    const height = even(em * (both ? 2.4 : 1.5));
    const [x, y] = [even(desk.x + (desk.width - width) / 2), even(desk.y + 0.57 * desk.height - height / 2)];
    const edge = talking && em > 14 ? 3 : 1;
    const trim = talking ? ACCENT : mixed(rgbOf(look.plinth), rgbOf(look.desk[0]), 0.66);
    stamp(picture, this.#rounded(width, height, em / 4), x, y, trim);
    stamp(
      picture,
      this.#rounded(width - 2 * edge, height - 2 * edge, em / 4 - edge),
      x + edge,
      y + edge,
      rgbOf(look.plinth),
    );
    stamp(picture, name, x + (width - name.width) / 2, y + (both ? 0.76 * em : height / 2) - name.height / 2, INK);
    if (below) stamp(picture, below, x + (width - below.width) / 2, y + 1.76 * em - below.height / 2, FAINT_INK);
  }

  /** Names the voices that have no podium, side by side at the left of `strip`. */
  voices(picture: Picture, strip: Box, names: readonly string[], { plinth }: Palette): void {
    const em = Math.max(LEAST_EM, Math.round(Math.min(picture.height / 44, 0.42 * strip.height)));
    const height = even(1.7 * em);
    const y = even(strip.y + 0.57 * strip.height - height / 2);
    let x = even(strip.x + em);
    for (const name of names) {
      const line = this.#lettering.line(name, em, 600, 14 * em);
      const width = even(line.width + 2.9 * em);
      stamp(picture, this.#rounded(width + 4, height + 4, height / 2 + 2), x - 2, y - 2, ACCENT);
      stamp(picture, this.#rounded(width, height, height / 2), x, y, rgbOf(plinth));
      for (const [i, level] of [0.4, 0.9, 0.6].entries()) {
        const bar = this.#rounded(Math.ceil(em / 6), even(level * em), em / 12);
        stamp(picture, bar, x + (0.8 + 0.3 * i) * em, y + (height - bar.height) / 2, ACCENT);
      }
      stamp(picture, line, x + 2 * em, y + (height - line.height) / 2, INK);
      x += even(width + em / 2);
    }
  }

  /** Sets a person's picture into the wall: a cut-out fades at its sides, and any other gets round upper corners. */
  frame(picture: Picture, box: Box, cutOut: boolean): void {
    const reach = cutOut ? FADE * box.width : Math.min(box.width / 2, box.height, Math.ceil(picture.height / 80));
    if (cutOut) {
      for (let x = 0; x < reach; x += 2) {
        for (const left of [box.x + x, box.x + box.width - x - 2]) {
          fill(picture, { ...box, x: left, width: 2 }, STAGE_WALL_RGB, 1 - x / reach);
        }
      }
      return;
    }
    const corners = this.#shape(`corners ${box.width} ${reach}`, () => {
      const { data } = roundedMatte({ width: box.width, height: 2 * reach }, reach);
      return { width: box.width, height: reach, data: data.map((opacity) => 255 - opacity) };
    });
    stamp(picture, corners, box.x, box.y, STAGE_WALL_RGB);
  }

  /** The page's plain figure with initials, `width` by 4/5 of it, standing on (middle, foot). */
  standIn(picture: Picture, name: string, middle: number, foot: number, width: number): void {
    const unit = width / 80;
    const [hue, top] = [hueOf(name), Math.round(foot) - Math.round(64 * unit)];
    const oval = (y: number, across: number, down: number, colour: Rgb): void => {
      const from = Math.floor((y - down) * unit);
      const size = {
        width: 2 * Math.ceil(across * unit),
        height: Math.round(Math.min(64, y + down + 1) * unit) - from,
      };
      const matte = this.#shape(`oval ${y} ${width}`, () =>
        matteOf(size, (x, row) => {
          const away = Math.sqrt(((x - size.width / 2) / across) ** 2 + ((row + from - y * unit) / down) ** 2);
          return (unit - away) * down + 0.5;
        }),
      );
      stamp(picture, matte, middle - matte.width / 2, top + from, colour);
    };
    oval(66, 27, 23, hsl(hue, 0.31, 0.34));
    oval(26, 14.5, 16, hsl(hue, 0.31, 0.73));
    if (width < LEAST_WIDTH_FOR_INITIALS) return;
    const line = this.#lettering.line(initialsOf(name), Math.round(12.5 * unit), 600, Math.round(25 * unit));
    stamp(picture, line, middle - line.width / 2, top + 26 * unit - line.height / 2, hsl(hue, 0.4, 0.16));
  }

  #rounded(width: number, height: number, radius: number): Matte {
    return this.#shape(`${width} ${height} ${radius}`, () => roundedMatte({ width, height }, Math.max(0.5, radius)));
  }

  #shape(key: string, make: () => Matte): Matte {
    const matte = this.#shapes.get(key) ?? make();
    this.#shapes.set(key, matte);
    return matte;
  }
}

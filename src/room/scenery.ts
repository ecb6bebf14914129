/** The room without its people: floor, chairs, desks and light. It is drawn again only when the view or the look changes. */
import type { Size } from '../codec/picture.ts';
import { drawChair } from '../vision/chair.ts';
import { cssColour, type Decor, PALETTES, type Palette } from '../vision/look.ts';
import type { Context2d, CreateContext } from './context.ts';
import { type Box, type Chair, deskY, overlaps, pictureBox, type Row, SEAT_ASPECT } from './geometry.ts';
import { type Places, TILE_RADIUS, tileBox } from './places.ts';
import { type Sight, visibleBox } from './view.ts';

/** Where each band of a desk begins, from its far edge down, in seat widths. */
const DESK_BANDS = [0, 0.012, 0.05, 0.06, 0.085];
const FRONT_PANEL_DEPTH = 0.36;
const SLAT_PITCH = 0.11;
/** How far a straight piece of a desk may be from the curve: under half a pixel at the closest usual zoom. */
const MAX_SAG = 0.0015;
/** The picture of a chair is this many times as wide as the least that its row must give it. */
const CHAIR_OVER_PITCH = 1.18;
/** What shows between tiles. */
const PAGE_BACKGROUND = '#14131f';

/** Fills the band from `top` to `bottom` seat widths below a row's desk edge, over each stretch. */
function band(context: Context2d, row: Row, stretches: number[][], top: number, bottom: number, style: string): void {
  context.fillStyle = style;
  context.beginPath();
  for (const [from, to] of stretches) {
    const steps = Math.max(1, Math.ceil((to - from) * Math.sqrt(row.bend / (4 * MAX_SAG))));
    const edge = (i: number, depth: number): void => {
      const x = from + ((to - from) * i) / steps;
      context.lineTo(x, deskY(row, x) + depth * row.scale);
    };
    context.moveTo(from, deskY(row, from) + bottom * row.scale);
    for (let i = 0; i <= steps; i++) edge(i, top);
    for (let i = steps; i > 0; i--) edge(i, bottom);
  }
  context.fill();
}

function drawRow(context: Context2d, chairs: readonly Chair[], seen: Box, image: object, palette: Palette): void {
  const [{ row }] = chairs;
  const width = Math.min(row.scale, CHAIR_OVER_PITCH * row.pitch);
  for (const chair of chairs) {
    const box = pictureBox(chair);
    if (overlaps(box, seen)) context.drawImage(image, chair.x - width / 2, box.top, width, box.bottom - box.top);
  }
  const across = [[seen.left, seen.right]];
  for (const [i, top] of DESK_BANDS.entries()) {
    // Each band runs a little under the next, so that no seam shows between them.
    band(
      context,
      row,
      across,
      top,
      i + 1 < DESK_BANDS.length ? DESK_BANDS[i + 1] + 0.01 : FRONT_PANEL_DEPTH,
      palette.desk[i],
    );
  }
  if (row.index === 0) drawFrontPanel(context, row, seen, palette);
}

function drawFrontPanel(context: Context2d, row: Row, { left, right }: Box, { panel, plinth, lamp }: Palette): void {
  const across = [[left, right]];
  const first = Math.floor(left / SLAT_PITCH);
  const slats = Array.from({ length: Math.ceil(right / SLAT_PITCH) - first }, (_, i) =>
    [0.09, 0.91].map((part) => (first + i + part) * SLAT_PITCH),
  );
  band(context, row, slats, 0.085, FRONT_PANEL_DEPTH, panel);
  band(context, row, across, 0.085, 0.12, '#0005');
  band(context, row, across, FRONT_PANEL_DEPTH - 0.025, FRONT_PANEL_DEPTH, plinth);
  for (let step = 1; step <= 12; step++) {
    band(context, row, across, FRONT_PANEL_DEPTH, FRONT_PANEL_DEPTH + 0.008 * step * step, `${lamp}05`);
  }
}

/** Light falls on the middle of the crowd, and the far corners sink into the dark. */
function drawLight(context: Context2d, crowd: Box, seen: Box, { dark }: Palette): void {
  const x = (crowd.left + crowd.right) / 2;
  const y = crowd.bottom - 0.3 * (crowd.bottom - crowd.top);
  const across = 1.6 + 0.85 * (crowd.right - crowd.left);
  const up = 0.9 + 1.05 * (crowd.bottom - crowd.top);
  const light = context.createRadialGradient(0, 0, 0, 0, 0, 1);
  for (const [at, darkness] of [
    [0.25, 0],
    [0.5, 0.2],
    [0.75, 0.62],
    [1, 0.8],
  ]) {
    light.addColorStop(at, cssColour(dark, darkness));
  }
  context.transform(across, 0, 0, up, x, y);
  context.fillStyle = light;
  const left = (seen.left - x) / across;
  const top = (seen.top - y) / up;
  context.fillRect(left, top, (seen.right - seen.left) / across, (seen.bottom - seen.top) / up);
}

/** What is behind one person alone: fills `wall`, and puts the chair's `image` in `picture`. */
function drawNiche(context: Context2d, wall: Box, picture: Box, image: object, palette: Palette): void {
  const { shadow, dark, step } = palette;
  const width = picture.right - picture.left;
  const [x, y] = [picture.left + width / 2, picture.top + 0.45 * width];
  const light = context.createRadialGradient(x, y, 0, x, y, 1.1 * width);
  light.addColorStop(0, step);
  light.addColorStop(0.55, cssColour(shadow));
  light.addColorStop(1, `rgb(${shadow.map((level, i) => (2 * level + dark[i]) / 3).join(' ')})`);
  context.fillStyle = light;
  context.fillRect(wall.left, wall.top, wall.right - wall.left, wall.bottom - wall.top);
  context.drawImage(image, picture.left, picture.top, width, picture.bottom - picture.top);
}

function drawTileDesk(context: Context2d, { y }: Chair, { left, right, bottom }: Box, { desk, panel }: Palette): void {
  const wood = context.createLinearGradient(0, y, 0, bottom);
  const stops = [0, 0.07, 0.18, 0.2, 0.3, 1];
  for (const [i, colour] of [desk[0], desk[1], desk[2], desk[3], panel, desk[4]].entries()) {
    wood.addColorStop(stops[i], colour);
  }
  context.fillStyle = wood;
  context.fillRect(left, y, right - left, bottom - y);
}

/** `cssPixel` is the size of one in the room's units. */
function drawTiles(
  context: Context2d,
  chairs: readonly Chair[],
  tile: Size,
  cssPixel: number,
  image: object,
  palette: Palette,
): void {
  for (const chair of chairs) {
    const box = tileBox(chair, tile);
    context.save();
    context.beginPath();
    context.roundRect(box.left, box.top, box.right - box.left, tile.height, TILE_RADIUS * cssPixel);
    context.clip();
    drawNiche(context, box, pictureBox(chair), image, palette);
    drawTileDesk(context, chair, box, palette);
    context.restore();
  }
}

/** Draws on any canvas of the kind that `createContext` makes. */
export class Scenery {
  readonly #createContext: CreateContext;
  /** By decor, and then by width. */
  readonly #chairs = new WeakMap<Decor, Map<number, object>>();

  constructor(createContext: CreateContext) {
    this.#createContext = createContext;
  }

  /** Fills the canvas: with the tiles of `places` if it has them, and otherwise with the rows. */
  draw(context: Context2d, sight: Sight, decor: Decor, places: Places): void {
    const palette = PALETTES[decor.look];
    const { zoom } = sight.view;
    const seen = visibleBox(sight.view, sight);
    context.resetTransform();
    context.fillStyle = places.tile ? PAGE_BACKGROUND : cssColour(palette.shadow);
    context.fillRect(0, 0, sight.width, sight.height);
    context.transform(zoom, 0, 0, zoom, -seen.left * zoom, -seen.top * zoom);
    if (places.tile) {
      const chairs = places.within(seen).map(([, chair]) => chair);
      drawTiles(context, chairs, places.tile, sight.density / zoom, this.#chair(zoom, decor), palette);
      return;
    }
    const farthest = Math.max(-seen.left, seen.right);
    const inSight = (row: Row): boolean => deskY(row, farthest) + 1 > seen.top && row.y - row.scale < seen.bottom;
    for (const chairs of places.rows.filter(([{ row }]) => inSight(row)).reverse()) {
      drawRow(context, chairs, seen, this.#chair(chairs[0].row.scale * zoom, decor), palette);
    }
    drawLight(context, places.bounds, seen, palette);
  }

  /** Fills a canvas of a seat's proportions with what is behind one person alone. */
  drawCloseUp(context: Context2d, decor: Decor): void {
    const whole = { left: 0, top: 0, right: context.canvas.width, bottom: context.canvas.height };
    drawNiche(context, whole, whole, this.#chair(whole.right, decor), PALETTES[decor.look]);
  }

  /** The chair at the first power of two that is at least `pixels` wide. */
  #chair(pixels: number, decor: Decor): object {
    const chairs = this.#chairs.get(decor) ?? new Map<number, object>();
    this.#chairs.set(decor, chairs);
    const width = 20 * 2 ** Math.max(0, Math.min(5, Math.ceil(Math.log2(pixels / 20))));
    let canvas = chairs.get(width);
    if (!canvas) {
      const context = this.#createContext({ width, height: width * SEAT_ASPECT });
      const image = context.createImageData(width, context.canvas.height);
      image.data.set(drawChair(width, image.height, decor).data);
      context.putImageData(image, 0, 0);
      canvas = context.canvas;
      chairs.set(width, canvas);
    }
    return canvas;
  }
}

/** Where each attendee sits for one viewer: in the rows, or in tiles while the hall is a handful. */
import type { Size } from '../codec/picture.ts';
import { MAX_FRONT_ROW } from '../protocol/limits.ts';
import { type Box, type Chair, DESK_TOP, deskY, overlaps, pictureBox, SEAT_ASPECT } from './geometry.ts';
import { pathThrough, planFor } from './plan.ts';
import type { Away } from './seat-sign.ts';
import type { Wrap } from './wrap.ts';

/** In seat widths. A narrow tile crops the shoulders. */
const TILE = { narrowest: 0.64, widest: 1.75, widestInShortRow: 2.1, lowest: 0.88, highest: 1.02 } as const;
const FACE_HALF_WIDTH = 0.12;
export const TILE_DESK = 0.085;
/** In CSS pixels. The close rung holds no detail for a wider seat. */
const WIDEST_SEAT = 720;
const TILE_GAP = 8;
export const TILE_RADIUS = 12;

/** All that places are made of, which is what passes between threads. */
export type Layout =
  | { readonly window: Size; readonly wrap: Wrap; readonly picks: Picks; readonly viewer: number | undefined }
  | { readonly window: Size; readonly seats: readonly number[] };

/** In the rows a seat may have a chair and nobody in it, so places seldom change as people come and go. */
export interface Places {
  readonly layout: Layout;
  /** What fills the window until the viewer zooms in. */
  readonly bounds: Box;
  /** Front row first. Tiles have none. */
  readonly rows: readonly (readonly Chair[])[];
  chairOf(seat: number): Chair | undefined;
  /** The seats whose pictures would reach into a box, back row first. */
  within(box: Box): [seat: number, chair: Chair][];
  /** Where people sit in tiles: the size of one in a full row, and the zoom at which they fill the window around the origin. */
  readonly tile?: Size & { readonly zoom: number };
}

/** The seats that a viewer has picked, by front chair from the middle outwards. A hole keeps the others in place. */
export type Picks = readonly (number | undefined)[];

/** Each pick changes chairs with someone in the front row, but never with the viewer. One who sits there already stays. */
export function placeInRows({ width, height }: Size, wrap: Wrap, picks: Picks = [], viewer?: number): Places {
  const { rows, bounds } = planFor(wrap.columns, wrap.rows, { width, height });
  const path = pathThrough(rows, wrap.bands);
  const chairs = new Map(path.map((chair, i) => [wrap.seats[i], chair]));
  const seats = new Map(path.map((chair, i) => [chair, wrap.seats[i]]));
  const seatIn = (chair: Chair): number => seats.get(chair) as number;
  // Where rows are short, the front row goes on in those behind it.
  const front = rows
    .slice(0, MAX_FRONT_ROW)
    .flatMap((row) => row.toSorted((a, b) => Math.abs(a.x) - Math.abs(b.x)).map(seatIn))
    .filter((seat) => seat !== viewer)
    .slice(0, MAX_FRONT_ROW);
  const swapped = new Map<number, number>();
  const isFree = (chair: number): boolean => !picks.includes(chair) && !swapped.has(chair);
  const moving = [...picks.entries()].filter(([, seat]) => chairs.has(seat ?? -1) && !front.includes(seat ?? -1));
  // Those whose own front chair is free go first, so that nobody takes it from them.
  for (const [i, seat] of moving.sort(([a], [b]) => Number(isFree(front[b])) - Number(isFree(front[a])))) {
    const chair = isFree(front[i]) ? front[i] : front.findLast(isFree);
    if (seat !== undefined && chair !== undefined) swapped.set(chair, seat).set(seat, chair);
  }
  const within = (box: Box): [number, Chair][] => {
    const found: [number, Chair][] = [];
    const farthest = Math.max(-box.left, box.right);
    for (const inRow of rows.toReversed()) {
      const [{ row, x: leftmost }] = inRow;
      if (row.y - row.scale > box.bottom || deskY(row, farthest) + row.scale < box.top) continue;
      const first = Math.max(0, Math.floor((box.left - row.scale - leftmost) / row.pitch));
      for (let i = first; i < inRow.length && inRow[i].x - row.scale < box.right; i++) {
        const seat = seatIn(inRow[i]);
        if (overlaps(pictureBox(inRow[i]), box)) found.push([swapped.get(seat) ?? seat, inRow[i]]);
      }
    }
    return found;
  };
  const chairOf = (seat: number): Chair | undefined => chairs.get(swapped.get(seat) ?? seat);
  return { layout: { window: { width, height }, wrap, picks, viewer }, bounds, rows, chairOf, within };
}

/** Rows with nobody in them, so many `columns` across. */
export function emptyRows(window: Size, columns: number, rows: number): Places {
  return placeInRows(window, { columns, rows, bands: 0, seats: [] });
}

/** The grid that covers most of the window. Every other row runs backwards, so that each tile touches the one before. The tiles of a short last row are wider, or else centred. */
export function placeInTiles(window: Size, seats: readonly number[]): Places {
  const count = Math.max(1, seats.length);
  const grids = Array.from({ length: count }, (_, i) => {
    const [columns, rows] = [i + 1, Math.ceil(count / (i + 1))];
    const across = Math.max(1, (window.width - TILE_GAP) / columns - TILE_GAP);
    const down = Math.max(1, (window.height - TILE_GAP) / rows - TILE_GAP);
    const zoom = Math.min(WIDEST_SEAT, across / TILE.narrowest, down / TILE.lowest);
    const tile = { width: Math.min(TILE.widest, across / zoom), height: Math.min(TILE.highest, down / zoom), zoom };
    return { columns, rows, tile, area: tile.width * tile.height * zoom ** 2 };
  });
  const { columns, rows, tile } = grids.reduce((best, grid) => (grid.area > best.area ? grid : best));
  const gap = TILE_GAP / tile.zoom;
  const chairs = seats.map((seat, i): [number, Chair] => {
    const index = Math.floor(i / columns);
    const inRow = Math.min(columns, count - index * columns);
    const pitch = Math.min(TILE.widestInShortRow, (columns * (tile.width + gap)) / inRow - gap);
    const x = (index % 2 ? -1 : 1) * ((i % columns) - (inRow - 1) / 2) * (pitch + gap);
    const y = (index - (rows - 1) / 2) * (tile.height + gap) + tile.height / 2 - TILE_DESK;
    return [seat, { row: { index, scale: 1, y, bend: 0, pitch, rise: tile.height }, x, y }];
  });
  const bySeat = new Map(chairs);
  const [right, bottom] = [window.width, window.height].map((pixels) => pixels / tile.zoom / 2);
  return {
    layout: { window: { width: window.width, height: window.height }, seats },
    bounds: { left: -right, top: -bottom, right, bottom },
    rows: [],
    chairOf: (seat) => bySeat.get(seat),
    within: (box) => chairs.filter(([, chair]) => overlaps(pictureBox(chair), box)),
    tile,
  };
}

export function placesFor(layout: Layout): Places {
  return 'wrap' in layout
    ? placeInRows(layout.window, layout.wrap, layout.picks, layout.viewer)
    : placeInTiles(layout.window, layout.seats);
}

/** Who has a tile: all who are not `away`. If that is nobody, the signs of those who are stand in an empty room's place. */
export function seatsInTiles(seats: readonly number[], away: ReadonlyMap<number, Away>): readonly number[] {
  const shown = seats.filter((seat) => !away.has(seat));
  const offStage = seats.filter((seat) => away.get(seat) !== 'stage');
  return [shown, offStage].find(({ length }) => length > 0) ?? seats;
}

export function tileBox({ x, y, row: { pitch: width } }: Chair, { height }: Size): Box {
  return { left: x - width / 2, top: y + TILE_DESK - height, right: x + width / 2, bottom: y + TILE_DESK };
}

/** How far a point is from someone's face, in seat widths. Undefined if it is not on them. */
export function distanceTo(chair: Chair, { tile }: Places, x: number, y: number): number | undefined {
  const { scale } = chair.row;
  const distance = Math.hypot(x - chair.x, y - chair.y + 0.55 * DESK_TOP * SEAT_ASPECT * scale) / scale;
  if (!tile) return distance < 0.48 ? distance : undefined;
  const { left, top, right, bottom } = tileBox(chair, tile);
  return x >= left && x < right && y >= top && y < bottom ? distance : undefined;
}

/** All of the room that someone's picture may cover. */
export function coveredBy(chair: Chair, { tile }: Places): Box {
  const box = pictureBox(chair);
  const { scale, pitch } = chair.row;
  // Whatever is beside someone in their picture stays off their neighbour's face.
  const half = Math.min(scale / 2, tile ? pitch / 2 : pitch - FACE_HALF_WIDTH * scale);
  // The desk slopes, and so may begin below the picture's lower edge.
  return { ...box, left: chair.x - half, right: chair.x + half, bottom: box.bottom + 0.04 * scale };
}

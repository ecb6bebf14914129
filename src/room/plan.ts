/**
 * One block of staggered rows that fills a window. `columns`, the chairs in the front row, alone decides how many
 * every row has. The window decides only how large they are and how far apart.
 */
import type { Size } from '../codec/picture.ts';
import { type Box, type Chair, deskY, HEAD, NAME, type Row } from './geometry.ts';

/** From seat to seat and from row to row, in seat widths. */
interface Spacing {
  readonly across: number;
  readonly back: number;
}

const ROOMY: Spacing = { across: 0.9, back: 0.72 };
/** Shoulders overlap, and faces do not. */
const CLOSEST: Spacing = { across: 0.64, back: 0.54 };
/** Between these counts the closest spacing widens to this `across`, since drawing costs by the pixels of people. */
const CROWD = { from: 100, to: 700, across: 1.04 };
/** In CSS pixels. People move closer together to be this wide, so that a speaker can read their faces. */
const WANTED_WIDTH = 186;
/** They sit as close `across` as for a group's photograph, if that makes them at least this `wide`. */
const HUDDLE = { across: 0.455, wide: 140 };
/** To make room for names, seats shrink to no less than this part of their size, and this `width` in CSS pixels. */
const SHRINK_FOR_NAMES = { part: 0.8, width: 58 };
/** Above the back row's desk, below the front row's, and at both sides together, in seat widths. */
const MARGIN = { top: 0.76, bottom: 0.08, sides: 0.06 };
/** How much lower the front row's ends are than its middle, as parts of the window. The back row is straight. */
const SAG = { ofHeight: 0.03, ofWidth: 0.015 };
/** The rows that a section is spread over where rows are long. It is odd, so that a path can wind through them. */
export const BAND_ROWS = 5;
/** About how many seats in a band follow one another along a row. */
const RUN = 4;

const scales: number[] = [];

/** The first few rows are all but equal, so that nobody in a class is small. */
function scaleOf(row: number): number {
  scales[row] ??= (1 + (row / 10) ** 2) ** -0.15;
  return scales[row];
}

/** How many chairs would span a row. It grows in twos, which keeps the rows staggered. */
const spanOf = (columns: number, row: number): number =>
  columns + 2 * Math.floor((columns / scaleOf(row) - columns) / 2);

export const chairsInRow = (columns: number, row: number): number => spanOf(columns, row) - (row % 2);

export function chairsInRows(columns: number, rows: number): number {
  let chairs = 0;
  for (let row = 0; row < rows; row++) chairs += chairsInRow(columns, row);
  return chairs;
}

export function rowsFor(columns: number, count: number): number {
  let rows = 0;
  for (let left = Math.max(1, count); left > 0; rows++) left -= chairsInRow(columns, rows);
  return rows;
}

interface Fit {
  /** The width of a front seat, and what it could be at the closest spacing. In CSS pixels, as is `sag`. */
  readonly zoom: number;
  readonly most: number;
  readonly sag: number;
  /** From row to row, in seat widths. */
  readonly back: number;
  /** Whether names fit. */
  readonly named: boolean;
}

export function fitRows(columns: number, rows: number, { width, height }: Size): Fit {
  let depth = 0;
  for (let row = 1; row < rows; row++) depth += scaleOf(row);
  const smallest = scaleOf(rows - 1);
  const sag = Math.min(SAG.ofHeight * height, SAG.ofWidth * width);
  const ends = MARGIN.top * smallest + MARGIN.bottom;
  const zoomAt = ({ across, back }: Spacing): number =>
    Math.min(width / (columns * across + MARGIN.sides), (height - sag) / (depth * back + ends));
  const crowded = Math.max(0, Math.min(1, (columns * rows - CROWD.from) / (CROWD.to - CROWD.from)));
  const huddles = width / (columns * HUDDLE.across + MARGIN.sides) >= HUDDLE.wide;
  const closest = zoomAt({ ...CLOSEST, across: CLOSEST.across + crowded * (CROWD.across - CLOSEST.across) });
  const most = huddles
    ? Math.max(closest, Math.min(WANTED_WIDTH, zoomAt({ ...CLOSEST, across: HUDDLE.across })))
    : closest;
  const unnamed = Math.max(zoomAt(ROOMY), Math.min(WANTED_WIDTH, most));
  const forNames = (height - sag - (depth * NAME.height) / smallest) / (depth * (HEAD.crown - HEAD.chin) + ends);
  const pitch = (width - MARGIN.sides * unnamed) / spanOf(columns, rows - 1);
  const named =
    pitch >= NAME.width &&
    forNames >= Math.min(unnamed, Math.max(SHRINK_FOR_NAMES.part * unnamed, SHRINK_FOR_NAMES.width / smallest));
  const zoom = named ? Math.min(unnamed, forNames) : unnamed;
  return { zoom, most, sag, named, back: depth > 0 ? ((height - sag) / zoom - ends) / depth : ROOMY.back };
}

export interface Plan {
  /** Front row first, each from left to right. */
  readonly rows: readonly (readonly Chair[])[];
  /** What the window shows of the room. */
  readonly bounds: Box;
}

export function planFor(columns: number, count: number, window: Size): Plan {
  const { zoom, sag, back } = fitRows(columns, count, window);
  const half = window.width / zoom / 2;
  let y = 0;
  const rows = Array.from({ length: count }, (_, index) => {
    const scale = scaleOf(index);
    if (index > 0) y -= back * scale;
    const pitch = (2 * half - MARGIN.sides) / spanOf(columns, index);
    const bend = ((sag / zoom) * (1 - index / count)) / half ** 2;
    const row: Row = { index, scale, y, bend, pitch, rise: back * scale };
    const length = chairsInRow(columns, index);
    return Array.from({ length }, (_, i) => {
      const x = (i - (length - 1) / 2) * pitch;
      return { row, x, y: deskY(row, x) };
    });
  });
  const bottom = MARGIN.bottom + sag / zoom;
  return { rows, bounds: { left: -half, right: half, top: bottom - window.height / zoom, bottom } };
}

/**
 * All chairs along one winding path from the front, on which each is beside or just behind the one before. Through
 * the first `bands` it goes back and forth in short runs, so that 32 in a row make a patch and a viewer who zooms in
 * needs few sections. Behind those it goes row by row, so that only the last row has chairs to spare.
 */
export function pathThrough<Item>(rows: readonly (readonly Item[])[], bands: number): Item[] {
  const path: Item[] = [];
  for (let first = 0, turn = 0; first < rows.length; turn++) {
    const band = rows
      .slice(first, first + (turn < bands ? BAND_ROWS : 1))
      .map((row) => (turn % 2 ? row.toReversed() : row));
    first += band.length;
    // An odd number, so that the path leaves the band at its back.
    const runs = 2 * Math.floor(band[0].length / RUN / 2) + 1;
    for (let run = 0; run < runs; run++) {
      for (const [i, row] of (run % 2 ? band.toReversed() : band).entries()) {
        const part = row.slice(Math.round((run * row.length) / runs), Math.round(((run + 1) * row.length) / runs));
        path.push(...(i % 2 ? part.reverse() : part));
      }
    }
  }
  return path;
}

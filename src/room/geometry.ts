/**
 * The auditorium as seen from the stage. One unit is the width of a picture in the front row; x runs right
 * from the middle and y runs down from the front desk, so the rows behind have negative y.
 */

/** A seat picture's height over its width. */
export const SEAT_ASPECT = 0.8;
/** How far down a seat's picture the desk in front of it begins. */
export const DESK_TOP = 0.96;

/** In seat widths. */
const SEAT_PITCH = 0.9;
const ROW_PITCH = 0.54;
/** Between two aisles, rows have this many chairs and one fewer by turns, which staggers them. */
const BLOCK_SEATS = 9;
const BLOCK_WIDTH = BLOCK_SEATS * SEAT_PITCH;
const BLOCK_PITCH = BLOCK_WIDTH + 0.62;
/** Rows are hyperbolas: round in the middle, and straight towards the sides at this slope. */
const WING_SLOPE = 0.12;
const BEND = 4;
/** Under half a pixel at the closest usual zoom. */
const MAX_SAG = 0.0015;
const MAX_ROWS = 200;
const MAX_PATCHES = 48;

export interface Row {
  readonly index: number;
  /** The width of its seats. */
  readonly scale: number;
  /** Its desk's edge in the middle of the hall. */
  readonly y: number;
}

export interface Chair {
  readonly row: Row;
  /** The middle of its desk's edge. */
  readonly x: number;
  readonly y: number;
}

export interface Box {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

function buildRows(): Row[] {
  let y = 0;
  return Array.from({ length: MAX_ROWS }, (_, index) => {
    const scale = (1 + index / 4) ** -0.3;
    if (index > 0) y -= ROW_PITCH * scale;
    return { index, scale, y };
  });
}

/** Front to back. */
export const ROWS: readonly Row[] = buildRows();

export function deskY(row: Row, x: number): number {
  return row.y + WING_SLOPE * (Math.hypot(x, BEND) - BEND);
}

/** How long a piece of a row, no nearer to the middle than `x`, may be and still pass for straight. */
export function straightLength(x: number): number {
  const curvature = (WING_SLOPE * BEND ** 2) / Math.hypot(x, BEND) ** 3;
  return Math.sqrt((8 * MAX_SAG) / curvature);
}

/** The stretches of a row between aisles that reach into `left` to `right`, as [from, to]. */
export function blocksIn({ scale }: Row, left: number, right: number): [number, number][] {
  const blocks: [number, number][] = [];
  const pitch = BLOCK_PITCH * scale;
  const half = (BLOCK_WIDTH * scale) / 2;
  for (let block = Math.round(left / pitch); block <= Math.round(right / pitch); block++) {
    blocks.push([block * pitch - half, block * pitch + half]);
  }
  return blocks;
}

export function chairsIn(row: Row, left: number, right: number): Chair[] {
  const count = BLOCK_SEATS - 1 + (row.index % 2);
  return blocksIn(row, left, right)
    .flatMap(([from, to]) =>
      Array.from({ length: count }, (_, i) => (from + to) / 2 + (i - (count - 1) / 2) * SEAT_PITCH * row.scale),
    )
    .filter((x) => x + row.scale / 2 > left && x - row.scale / 2 < right)
    .map((x) => ({ row, x, y: deskY(row, x) }));
}

/** Where the picture of a chair's attendee goes. */
export function pictureBox({ row: { scale }, x, y }: Chair): Box {
  const top = y - DESK_TOP * SEAT_ASPECT * scale;
  return { left: x - scale / 2, top, right: x + scale / 2, bottom: top + SEAT_ASPECT * scale };
}

export function overlaps(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

export function union(a: Box, b: Box): Box {
  return {
    left: Math.min(a.left, b.left),
    top: Math.min(a.top, b.top),
    right: Math.max(a.right, b.right),
    bottom: Math.max(a.bottom, b.bottom),
  };
}

export function grown({ left, top, right, bottom }: Box, by: number): Box {
  return { left: left - by, top: top - by, right: right + by, bottom: bottom + by };
}

/** What to draw again so as to cover `boxes`: each by itself, or one around them all where that is less work. */
export function patchesFor(boxes: readonly Box[]): readonly Box[] {
  const area = ({ left, top, right, bottom }: Box): number => (right - left) * (bottom - top);
  const all = boxes.reduce(union);
  return boxes.length > MAX_PATCHES || boxes.reduce((sum, box) => sum + area(box), 0) > area(all) ? [all] : boxes;
}

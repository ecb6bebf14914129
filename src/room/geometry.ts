/**
 * The auditorium as seen from the stage. One unit is the width of a picture in the front row; x runs right
 * from the middle and y runs down from the front desk, so the rows behind have negative y.
 */

/** A seat picture's height over its width. */
export const SEAT_ASPECT = 0.8;
/** How far down a seat's picture the desk in front of it begins. */
export const DESK_TOP = 0.96;

/** Where a head is, in seat widths: above the desk's edge, and to either side. A chin may sink this low. */
export const HEAD = { crown: 0.7, chin: 0.24, halfWidth: 0.155 } as const;
/** The least room in which a name can be read, in CSS pixels. */
export const NAME = { width: 48, height: 14 } as const;

const MAX_PATCHES = 48;

export interface Row {
  readonly index: number;
  /** The width of its seats. */
  readonly scale: number;
  /** Its desk's edge in the middle of the hall. */
  readonly y: number;
  /** The desk's edge is a parabola: this much lower one unit to the side. */
  readonly bend: number;
  /** From one of its chairs to the next, and from its desk to the one in front. */
  readonly pitch: number;
  readonly rise: number;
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

export function deskY(row: Row, x: number): number {
  return row.y + row.bend * x * x;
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

import type { Size } from '../codec/picture.ts';
import type { Box } from './geometry.ts';

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** What a window shows: the point of the room at its middle, and pixels to the unit. */
export interface View extends Point {
  readonly zoom: number;
}

/** Where the viewer looks. Sizes and zoom are in the canvas's own pixels. */
export interface Sight extends Size {
  readonly view: View;
  /** Canvas pixels to a CSS pixel. */
  readonly density: number;
  /** What the house lights shine on. */
  readonly crowd: Box;
}

/** Room around the crowd, in units: a little air, and below it the front desk. */
const MARGIN = { side: 0.2, top: 0.15, bottom: 0.36 };

export function toScreen(view: View, size: Size, { x, y }: Point): Point {
  return { x: (x - view.x) * view.zoom + size.width / 2, y: (y - view.y) * view.zoom + size.height / 2 };
}

export function boxToScreen(view: View, size: Size, { left, top, right, bottom }: Box): Box {
  const from = toScreen(view, size, { x: left, y: top });
  const to = toScreen(view, size, { x: right, y: bottom });
  return { left: from.x, top: from.y, right: to.x, bottom: to.y };
}

export function toRoom(view: View, size: Size, { x, y }: Point): Point {
  return { x: (x - size.width / 2) / view.zoom + view.x, y: (y - size.height / 2) / view.zoom + view.y };
}

export function visibleBox(view: View, size: Size): Box {
  const from = toRoom(view, size, { x: 0, y: 0 });
  const to = toRoom(view, size, { x: size.width, y: size.height });
  return { left: from.x, top: from.y, right: to.x, bottom: to.y };
}

/** The zoom at which one seat is as large as its small picture bears. */
export function closeZoom({ width, height }: Size): number {
  return Math.min(width / 2.3, height / 2.4);
}

/** Shows all of `crowd`. Spare height goes mostly to the rows behind it rather than to the floor. */
export function fitView(crowd: Box, size: Size): View {
  const width = crowd.right - crowd.left + 2 * MARGIN.side;
  const height = crowd.bottom - crowd.top + MARGIN.top + MARGIN.bottom;
  const zoom = Math.min(closeZoom(size), size.width / width, size.height / height);
  const spare = size.height / zoom - height;
  return { x: (crowd.left + crowd.right) / 2, y: crowd.top - MARGIN.top + height / 2 - 0.2 * spare, zoom };
}

/** Keeps a view inside what `fit` shows, and its zoom within reason. */
export function confine(view: View, fit: View, size: Size): View {
  const zoom = Math.max(fit.zoom, Math.min(view.zoom, 2 * closeZoom(size)));
  const slack = (1 / fit.zoom - 1 / zoom) / 2;
  const within = (value: number, middle: number, pixels: number): number =>
    Math.max(middle - pixels * slack, Math.min(value, middle + pixels * slack));
  return { x: within(view.x, fit.x, size.width), y: within(view.y, fit.y, size.height), zoom };
}

/** Zooms so that what is under the screen point `at` stays there. */
export function zoomAt(view: View, size: Size, at: Point, zoom: number): View {
  const anchor = toRoom(view, size, at);
  const ratio = view.zoom / zoom;
  return { x: anchor.x + (view.x - anchor.x) * ratio, y: anchor.y + (view.y - anchor.y) * ratio, zoom };
}

/** `t` runs from 0 to 1. Mixing the visible widths, not the zooms, keeps every point on a straight path. */
export function between(from: View, to: View, t: number): View {
  const mix = (a: number, b: number): number => a + (b - a) * t;
  return { x: mix(from.x, to.x), y: mix(from.y, to.y), zoom: 1 / mix(1 / from.zoom, 1 / to.zoom) };
}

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
}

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
  return Math.min(width / 2.3, height / 1.4, Math.max(height / 2.4, 200));
}

/** Shows all of `bounds`, which has the window's proportions. */
export function fitView({ left, top, right, bottom }: Box, { width }: Size): View {
  return { x: (left + right) / 2, y: (top + bottom) / 2, zoom: width / (right - left) };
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

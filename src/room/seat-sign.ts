/** The sign on a chair whose attendee is present and not shown there. */
import type { Context2d } from './context.ts';
import type { Point } from './view.ts';

/** `stage`: they are up there. `self`: the viewer hides their own picture, which others still see. */
export const AWAY = ['stage', 'self'] as const;
export type Away = (typeof AWAY)[number];

/** In CSS pixels: the smallest letters, and the narrowest sign that has any. */
const LEAST_EM = 11;
const WORDED_FROM = 66;

/** Each in a square of 24 about the origin: a figure behind a lectern, and a camera. */
const GLYPHS: Record<Away, (context: Context2d) => void> = {
  stage(context) {
    context.ellipse(0, -7.6, 3.4, 3.4, 0, 0, 2 * Math.PI);
    context.moveTo(-6, -0.4);
    context.quadraticCurveTo(0, -6.4, 6, -0.4);
    context.roundRect(-9, 0.8, 18, 2.6, 1);
    context.moveTo(-6, 4.4);
    for (const [x, y] of [
      [6, 4.4],
      [4.6, 11],
      [-4.6, 11],
    ])
      context.lineTo(x, y);
  },
  self(context) {
    context.roundRect(-10.5, -6.5, 14.5, 13, 3);
    context.moveTo(5, -1.6);
    for (const [x, y] of [
      [10.5, -5],
      [10.5, 5],
      [5, 1.6],
    ])
      context.lineTo(x, y);
  },
};

/** In pixels: the middle of its desk's edge, its picture's width, and the way to the next one. */
export interface SeatOnCanvas extends Point {
  readonly width: number;
  readonly pitch: number;
}

/** The size of a sign's letters and how long a line may be. Undefined where none could be read. */
export function letteringOf(
  { width, pitch }: SeatOnCanvas,
  density: number,
): { em: number; length: number } | undefined {
  const length = Math.min(0.66 * width, pitch - 6 * density);
  if (length < WORDED_FROM * density) return undefined;
  return { em: Math.max(LEAST_EM * density, Math.min(0.06 * width, 16 * density)), length };
}

/** It stands where the face would be. */
export function drawSeatSign(
  context: Context2d,
  seat: SeatOnCanvas,
  away: Away,
  words: string,
  font: string,
  density: number,
): void {
  const { x, y, width } = seat;
  const lettering = letteringOf(seat, density);
  const side = lettering ? 2 * lettering.em : 0.3 * width;
  const across = lettering ? Math.min(lettering.length + 4 * density, 9 * lettering.em) : 1.4 * side;
  const down = lettering ? side + 2.2 * lettering.em : across;
  const top = y - 0.24 * width - down;
  context.save();
  context.fillStyle = '#17121ce0';
  context.beginPath();
  context.roundRect(x - across / 2, top, across, down, 0.25 * side);
  context.fill();
  context.fillStyle = '#d9cdb8';
  if (lettering) {
    context.font = `500 ${lettering.em}px ${font}`;
    context.textAlign = 'center';
    context.fillText(words, x, top + down - 0.6 * lettering.em, across - 4 * density);
  }
  context.transform(side / 24, 0, 0, side / 24, x, top + 0.7 * side);
  context.beginPath();
  GLYPHS[away](context);
  context.fill();
  context.restore();
}

/** The gradients of the stage's furniture, which the page draws with CSS and a recording on a canvas. */
import type { Palette } from '../vision/look.ts';

/** Each is a colour at a place from 0 to 1. */
export type Stops = readonly (readonly [at: number, colour: string])[];

/** Across one fold. */
export function curtainStops({ curtain: [fold, crest, side] }: Palette): Stops {
  return [
    [0, fold],
    [3 / 7, crest],
    [5 / 7, side],
    [1, fold],
  ];
}

/** Down the front of the stage's desk. */
export function deskStops({ desk: [farEdge, top, nearEdge, , under], panel, plinth }: Palette): Stops {
  const level = (colour: string, at: number): number => Number.parseInt(colour.slice(at, at + 2), 16);
  const foot = [1, 3, 5].map((at) => (level(panel, at) + level(plinth, at)) / 2);
  return [
    [0, nearEdge],
    [0.06, top],
    [0.13, farEdge],
    [0.15, under],
    [0.3, panel],
    [0.92, `rgb(${foot.join(' ')})`],
    [1, plinth],
  ];
}

/** The edge and face of a name plate, and the light on a place with no picture. */
export function stageAccents({ desk, plinth, lamp }: Palette): Record<'trim' | 'plate' | 'glow', string> {
  return { trim: `${desk[0]}aa`, plate: plinth, glow: `${lamp}2b` };
}

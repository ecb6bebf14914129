import type { Size } from '../codec/picture.ts';

export const SEATS_PER_SECTION = 32;

export type RungName = 'far' | 'audience' | 'front' | 'close';

/** One size and frame rate of a seat's picture. */
export interface Rung extends Size {
  /** Its number on the wire. A larger rung has a larger one. */
  readonly id: number;
  readonly name: RungName;
  /** What is encoded: the picture, below it the strip that holds the matte, and padding to whole macroblocks. */
  readonly coded: Size;
  readonly fps: number;
  /** Seats in one stream. Viewers pick large pictures one by one, so those are not tiled. */
  readonly seats: number;
}

function rung(id: number, name: RungName, width: number, fps: number, seats: number): Rung {
  const side = 16 * Math.ceil(width / 16);
  return { id, name, width, height: (width * 4) / 5, coded: { width: side, height: side }, fps, seats };
}

export const FAR = rung(0, 'far', 40, 2.5, SEATS_PER_SECTION);
export const AUDIENCE = rung(1, 'audience', 80, 5, SEATS_PER_SECTION);
export const FRONT = rung(2, 'front', 160, 10, 1);
export const CLOSE = rung(3, 'close', 320, 15, 1);

/** By id. */
export const RUNGS: readonly Rung[] = [FAR, AUDIENCE, FRONT, CLOSE];

/** The largest rung that a hall with so many in it calls for. Only the willing are ever sent larger. */
export function rungForHall(present: number): Rung {
  if (present <= 8) return CLOSE;
  return present <= 48 ? FRONT : AUDIENCE;
}

import type { Size } from '../codec/picture.ts';

export const SEATS_PER_SECTION = 32;

/** One size and frame rate of a seat's picture. */
export interface Rung extends Size {
  /** Its number on the wire. */
  readonly id: number;
  /** Rows that are encoded: the picture, and below it the strip that holds the matte. */
  readonly codedHeight: number;
  readonly fps: number;
  /** What a sender aims for on average, key frames included. */
  readonly kbps: number;
}

export const AUDIENCE: Rung = { id: 1, width: 80, height: 64, codedHeight: 80, fps: 5, kbps: 4.5 };

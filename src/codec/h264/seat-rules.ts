/** What a seat's slice must obey to be spliced. The encoder keeps these rules and the checker enforces them. */
import type { Size } from '../picture.ts';

export const MAX_QP = 51;

/** Clause A.3.1: the most bits in one `macroblock_layer()`. */
export const MAX_MACROBLOCK_BITS = 3200;

/** Both components lie in [-VECTOR_RANGE, VECTOR_RANGE) quarter samples, which every level of Table A-1 allows. */
export const VECTOR_RANGE = 256;

/** A motion vector in quarter samples: x in the low half and y in the high half, so `===` compares two. */
export type Vector = number;

export function vector(x: number, y: number): Vector {
  return (y << 16) | (x & 0xffff);
}

export function vectorX(mv: Vector): number {
  return (mv << 16) >> 16;
}

export function vectorY(mv: Vector): number {
  return mv >> 16;
}

export function vectorInRange(x: number, y: number): boolean {
  return x >= -VECTOR_RANGE && x < VECTOR_RANGE && y >= -VECTOR_RANGE && y < VECTOR_RANGE;
}

/**
 * Whether a block that covers `rows` luma rows from `top` is predicted from its own seat alone.
 *
 * A fractional vector reads two more luma rows above and three below (clause 8.4.2.2.1). Chroma reads one more of its
 * rows below, but never leaves the seat unless luma does: a whole luma vector is fractional in chroma only when it is
 * odd, and then the block, which starts and ends on even rows, stops at least one row short of either edge.
 */
export function readsInsideSeat(top: number, rows: number, mvY: number, seatHeight: number): boolean {
  const first = top + (mvY >> 2);
  return mvY & 3 ? first >= 2 && first + rows + 3 <= seatHeight : first >= 0 && first + rows <= seatHeight;
}

export function checkSeatSize({ width, height }: Size): void {
  if (!(width > 0 && height > 0 && width % 16 === 0 && height % 16 === 0)) {
    throw new RangeError(`a seat's width and height must be multiples of 16, not ${width}x${height}`);
  }
}

/** Those that the picture's edge cuts count whole. */
export function countMacroblocks({ width, height }: Size): number {
  return Math.ceil(width / 16) * Math.ceil(height / 16);
}

/** The longest `SeatFrame.data`: every macroblock at its limit, each after an mb_skip_run, then the trailing bits. */
export function maxSliceBytes(size: Size): number {
  return countMacroblocks(size) * (MAX_MACROBLOCK_BITS / 8 + 1) + 1;
}

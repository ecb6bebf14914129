/** The seat whose picture is being made, in place, and its current macroblock. */
import { BLOCK_PLACES } from './tables.ts';

/** Blocks count as in `../macroblock.ts`: 16 of luma, 4 of Cb and 4 of Cr. */
export const FIRST_CHROMA_BLOCK = 16;
export const BLOCKS = 24;

/** The first four are their mb_type in Table 7-13. */
export const P_16X16 = 0;
export const P_16X8 = 1;
export const P_8X16 = 2;
export const P_8X8 = 3;
export const FIRST_INTRA_IN_P = 5;

export let width: i32 = 0;
export let height: i32 = 0;
/** Where its planes start. They have no gaps between rows. */
export let luma: usize = 0;
export let cb: usize = 0;
export let cr: usize = 0;

/** The macroblock's top left luma sample. */
export let mbX: i32 = 0;
export let mbY: i32 = 0;

export function setSeatSize(seatWidth: i32, seatHeight: i32): void {
  width = seatWidth;
  height = seatHeight;
}

/** `column` is an I420 picture of so many seats. */
export function chooseSeat(column: usize, seats: i32, seat: i32): void {
  const samples = width * height;
  luma = column + seat * samples;
  cb = column + seats * samples + seat * (samples >> 2);
  cr = cb + seats * (samples >> 2);
}

export function moveTo(x: i32, y: i32): void {
  mbX = x;
  mbY = y;
}

export function lumaOffset(): i32 {
  return mbY * width + mbX;
}

export function chromaOffset(): i32 {
  return ((mbY * width) >> 2) + (mbX >> 1);
}

/** A block's column plus four times its row, within its own plane. */
export function placeOf(block: i32): i32 {
  return load<u8>(BLOCK_PLACES + block);
}

export function strideOf(block: i32): i32 {
  return block < FIRST_CHROMA_BLOCK ? width : width >> 1;
}

/** Where a block of the macroblock lies in the picture. */
export function blockAt(block: i32): usize {
  const first = block < FIRST_CHROMA_BLOCK ? luma + lumaOffset() : (block < 20 ? cb : cr) + chromaOffset();
  return first + (placeOf(block) & 12) * strideOf(block) + 4 * (placeOf(block) & 3);
}

/** The size of that type's partitions, in units of 8 samples. */
export function partitionWidth(type: i32): i32 {
  return type <= P_16X8 ? 2 : 1;
}

export function partitionHeight(type: i32): i32 {
  return type === P_16X16 || type === P_8X16 ? 2 : 1;
}

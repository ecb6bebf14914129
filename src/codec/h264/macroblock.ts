/** The parts of a macroblock. Its 4x4 blocks are 0 to 15 of luma, by luma4x4BlkIdx, and then four of Cb and four of Cr. */

export const FIRST_CHROMA_BLOCK = 16;
export const BLOCKS = 24;

/** Each block's column and row within its own plane, in blocks (clause 6.4.3). */
export const BLOCK_X = Uint8Array.from([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 0, 1, 0, 1]);
export const BLOCK_Y = Uint8Array.from([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3, 0, 0, 1, 1, 0, 0, 1, 1]);

/** Table 7-13. In a P slice, the intra types of Table 7-11 follow its five. */
export const P_8X8 = 3;
export const FIRST_INTRA_MB_TYPE_IN_P = 5;

/** A rectangle of a macroblock that has one vector, in units of 8 samples. */
export interface Partition {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

function divide(width: number, height: number): Partition[] {
  const partitions: Partition[] = [];
  for (let y = 0; y < 2; y += height) for (let x = 0; x < 2; x += width) partitions.push({ x, y, width, height });
  return partitions;
}

/** By mb_type, in decoding order. */
export const PARTITIONS = [divide(2, 2), divide(2, 1), divide(1, 2), divide(1, 1)];
export const WHOLE = PARTITIONS[0][0];

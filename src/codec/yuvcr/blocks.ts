/** YUVCR's unit: 16×16 raw pixels, as 256 bytes of Y, then 64 of U and 64 of V, each row by row. */
import type { Picture, Size } from '../picture.ts';

export const BLOCK_SIDE = 16;
export const BLOCK_BYTES = 384;

export interface Block {
  /** In blocks, from the left and from the top. */
  readonly x: number;
  readonly y: number;
  readonly samples: Uint8Array;
}

/** The blocks of one picture that are sent anew. Its sides are multiples of `BLOCK_SIDE`. */
export interface BlockFrame extends Size {
  readonly blocks: readonly Block[];
}

const PLANES = [
  { plane: 'y', side: 16, offset: 0 },
  { plane: 'u', side: 8, offset: 256 },
  { plane: 'v', side: 8, offset: 320 },
] as const;

export function countBlocks({ width, height }: Size): number {
  return (width / BLOCK_SIDE) * (height / BLOCK_SIDE);
}

export function cutBlock(picture: Picture, x: number, y: number): Block {
  const samples = new Uint8Array(BLOCK_BYTES);
  for (const { plane, side, offset } of PLANES) {
    const from = picture[plane];
    const stride = (picture.width / BLOCK_SIDE) * side;
    for (let row = 0, to = offset; row < side; row++) {
      const start = (y * side + row) * stride + x * side;
      for (let at = start; at < start + side; at++) samples[to++] = from[at];
    }
  }
  return { x, y, samples };
}

export function pasteBlock(picture: Picture, { x, y, samples }: Block): void {
  for (const { plane, side, offset } of PLANES) {
    const to = picture[plane];
    const stride = (picture.width / BLOCK_SIDE) * side;
    for (let row = 0, from = offset; row < side; row++) {
      const start = (y * side + row) * stride + x * side;
      for (let at = start; at < start + side; at++) to[at] = samples[from++];
    }
  }
}

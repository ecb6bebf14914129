import type { Picture, Size } from '../picture.ts';
import { Ageing } from './ageing.ts';
import { BLOCK_BYTES, BLOCK_SIDE, type Block, type BlockFrame, countBlocks, cutBlock } from './blocks.ts';

const MAX_AGE_MS = 2000;
/** The mean difference, in 8-bit steps, at which a 4×4 patch has changed. Sensor noise stays below it; a blink does not. */
const THRESHOLD = 8;

/** Conditional replenishment: sends the blocks that differ from what a receiver holds, and those that have aged. */
export class YuvcrEncoder {
  readonly #size: Size;
  readonly #ageing: Ageing;
  /** What was last sent, and not the last picture, so that a slow drift adds up to a change. */
  readonly #sent: Uint8Array[];

  constructor({ width, height }: Size) {
    if (!(width > 0 && height > 0 && width % BLOCK_SIDE === 0 && height % BLOCK_SIDE === 0)) {
      throw new RangeError(`YUVCR's width and height must be multiples of ${BLOCK_SIDE}, not ${width}x${height}`);
    }
    this.#size = { width, height };
    this.#ageing = new Ageing(countBlocks(this.#size), MAX_AGE_MS);
    this.#sent = new Array(countBlocks(this.#size)).fill(new Uint8Array(BLOCK_BYTES));
  }

  /** A key frame, like the first, has every block. */
  encode(picture: Picture, now: WallTime, options: { key?: boolean } = {}): BlockFrame {
    const { width, height } = this.#size;
    if (picture.width !== width || picture.height !== height) {
      throw new RangeError(`this encoder takes ${width}x${height} pictures, not ${picture.width}x${picture.height}`);
    }
    if (options.key) this.#ageing.touchAll();
    const across = width / BLOCK_SIDE;
    const blocks: Block[] = [];
    for (const [index, sent] of this.#sent.entries()) {
      const block = cutBlock(picture, index % across, Math.floor(index / across));
      if (hasChanged(block.samples, sent)) this.#ageing.touch(index);
      if (!this.#ageing.take(index, now)) continue;
      this.#sent[index] = block.samples;
      blocks.push(block);
    }
    return { width, height, blocks };
  }
}

/** U and V lie one above the other, so they are one plane 8 wide. */
function hasChanged(a: Uint8Array, b: Uint8Array): boolean {
  return anyPatchDiffers(a, b, 0, 16) || anyPatchDiffers(a, b, 256, 8);
}

/** Over 16 rows of `width` samples, from `offset`. */
function anyPatchDiffers(a: Uint8Array, b: Uint8Array, offset: number, width: number): boolean {
  for (let top = 0; top < 16; top += 4) {
    for (let left = 0; left < width; left += 4) {
      let sum = 0;
      for (let i = 0; i < 16; i++) {
        const at = offset + (top + (i >> 2)) * width + left + (i & 3);
        sum += Math.abs(a[at] - b[at]);
      }
      if (sum >= 16 * THRESHOLD) return true;
    }
  }
  return false;
}

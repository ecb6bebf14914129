import { greyPicture, type Picture } from '../picture.ts';
import { type BlockFrame, pasteBlock } from './blocks.ts';

/** Keeps the latest of each block. One that has never come is mid-grey. */
export class YuvcrDecoder {
  #picture: Picture | undefined;

  /** The next frame overwrites the result. A frame of another size starts a new picture. */
  decode({ width, height, blocks }: BlockFrame): Picture {
    if (this.#picture?.width !== width || this.#picture.height !== height) {
      this.#picture = greyPicture({ width, height });
    }
    for (const block of blocks) pasteBlock(this.#picture, block);
    return this.#picture;
  }
}

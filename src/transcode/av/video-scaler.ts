import type { Frame } from 'node-av/lib';
import { createPicture, type Picture, type Size } from '../../codec/picture.ts';
import { widestBox } from '../../vision/framing.ts';
import { type Box, sameSize, wholeOf } from '../../vision/image.ts';
import type { Av } from './load.ts';
import { copyFromFrame, copyToFrame, createFrame, FrameConverter } from './video-frames.ts';

/** `contain` shows all of a picture, with black beside it. `cover` fills the size, and cuts off what stands out. */
export type Fit = 'contain' | 'cover';

/** The largest box of `shape`'s proportions in `size`, with even measures. */
function boxIn(size: Size, shape: Size, centred: boolean): Box {
  const widest = widestBox(size, shape.width / shape.height);
  const [width, height] = [widest.width, widest.height].map((side) => Math.max(2, 2 * Math.round(side / 2)));
  const y = centred ? (size.height - height) / 2 : Math.min(widest.y, size.height - height);
  return { x: ((size.width - width) / 2) & ~1, y: y & ~1, width, height };
}

/** Changes the size of pictures and never their proportions. It is quickest when the sizes stay the same. */
export class Scaler {
  readonly #av: Av;
  readonly #converter: FrameConverter;
  #current: { key: string; input: Frame; output: Picture } | undefined;

  constructor(av: Av) {
    this.#av = av;
    this.#converter = new FrameConverter(av);
  }

  /** `size` is even. Returns `picture` if it has that size, and otherwise one that the next call overwrites. */
  scale(picture: Picture, size: Size, fit: Fit = 'contain'): Picture {
    if (sameSize(picture, size)) return picture;
    const from = fit === 'cover' ? boxIn(picture, size, false) : wholeOf(picture);
    const to = fit === 'cover' ? wholeOf(size) : boxIn(size, picture, true);
    const key = [from.width, from.height, size.width, size.height, fit].join();
    if (this.#current?.key !== key) {
      this.close();
      const output = createPicture(size.width, size.height);
      output.y.fill(16);
      output.u.fill(128);
      output.v.fill(128);
      this.#current = { key, input: createFrame(this.#av, from), output };
    }
    const { input, output } = this.#current;
    copyToFrame(picture, input, from);
    copyFromFrame(sameSize(from, to) ? input : this.#converter.convert(input, to), output, to);
    return output;
  }

  close(): void {
    this.#converter.close();
    this.#current?.input.free();
    this.#current = undefined;
  }
}

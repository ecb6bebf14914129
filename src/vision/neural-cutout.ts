import type { Rgba } from '../codec/picture.ts';
import { createMatte, type Matte, resample, smoothstep, wholeOf } from './image.ts';
import type { Model, ModelSpec } from './model.ts';

export const SEGMENTER: ModelSpec = { side: 256, black: 0, outputs: 1 };

/** The model's belief, from 0 to 255, as opacity. What it doubts is left out, so that no faint room shows. */
const OPACITY = Uint8Array.from({ length: 256 }, (_, belief) => Math.round(255 * smoothstep(0.22, 0.72, belief / 255)));

/** How far a pixel's red, green and blue may change in all before its earlier belief counts for less, and nothing. */
const STILL = 9;
const CHANGED = 30;
const MEMORY_MS = 500;

/** Cuts people out with the segmentation model. */
export class NeuralCutout {
  readonly #model: Model;
  #last: { picture: Rgba; belief: Float32Array; timeMs: number } | undefined;

  constructor(model: Model) {
    this.#model = model;
  }

  async cut(frame: Rgba, timeMs: number): Promise<Matte> {
    const { side } = SEGMENTER;
    const picture = resample(frame, wholeOf(frame), { width: side, height: side });
    const [belief] = await this.#model(picture);
    this.#steady(picture, belief, timeMs);
    this.#last = { picture, belief, timeMs };
    const matte = createMatte(side, side);
    for (let i = 0; i < belief.length; i++) matte.data[i] = OPACITY[(belief[i] * 255 + 0.5) | 0];
    return matte;
  }

  /** Averages over time only where the picture stood still: edges stop flickering, and movement leaves no trail. */
  #steady({ data }: Rgba, belief: Float32Array, timeMs: number): void {
    if (!this.#last) return;
    const { picture, belief: before } = this.#last;
    const old = picture.data;
    const memory = Math.exp(-Math.abs(timeMs - this.#last.timeMs) / MEMORY_MS);
    for (let i = 0, at = 0; i < belief.length; i++, at += 4) {
      const difference = before[i] - belief[i];
      if (difference < 0.01 && difference > -0.01) continue;
      const change =
        Math.abs(data[at] - old[at]) + Math.abs(data[at + 1] - old[at + 1]) + Math.abs(data[at + 2] - old[at + 2]);
      belief[i] += difference * memory * (1 - smoothstep(STILL, CHANGED, change));
    }
  }
}

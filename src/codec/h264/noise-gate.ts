import { subtract4x4 } from './distortion.ts';
import { BLOCK_OFFSET, BLOCKS, FIRST_CHROMA_BLOCK, SAMPLES } from './macroblock.ts';

/** The strongest noise to see through, as a standard deviation. Two noisy pictures differ by twice its variance. */
const MAX_NOISE = 8;
/** White noise gives all 4x4 blocks about the same energy, and puts a 16th of it in their means. These allow for chance. */
const MAX_BLOCK_ENERGY = 3.5;
const MAX_MEAN_ENERGY = 2.75;
/** A difference of about one level in each sample of a block, which is rounding whatever its shape. */
const ROUNDING_ENERGY = 16;
/** A still macroblock is looked at again once QP has fallen by more than this, so that it can sharpen. */
const QP_SLACK = 2;

/**
 * Tells a macroblock that has changed from one that only shows new sensor noise, which squared error alone would
 * pay to copy. It compares with the samples that last got through, so slow change adds up until it does too.
 */
export class NoiseGate {
  /** By macroblock. */
  readonly #passed: Uint8Array[];
  readonly #passedAtQp: Uint8Array;
  readonly #difference = new Int32Array(16);

  constructor(macroblocks: number) {
    const samples = new Uint8Array(macroblocks * SAMPLES);
    this.#passed = Array.from({ length: macroblocks }, (_, i) => samples.subarray(i * SAMPLES, (i + 1) * SAMPLES));
    this.#passedAtQp = new Uint8Array(macroblocks).fill(255);
  }

  isStill(mbAddr: number, source: Uint8Array, qp: number): boolean {
    const passed = this.#passed[mbAddr];
    return (
      qp + QP_SLACK >= this.#passedAtQp[mbAddr] &&
      this.#differsByNoise(source, passed, 0, FIRST_CHROMA_BLOCK) &&
      this.#differsByNoise(source, passed, FIRST_CHROMA_BLOCK, BLOCKS)
    );
  }

  /** Records that the encoder has weighed these samples at this QP. */
  pass(mbAddr: number, source: Uint8Array, qp: number): void {
    this.#passed[mbAddr].set(source);
    this.#passedAtQp[mbAddr] = qp;
  }

  #differsByNoise(a: Uint8Array, b: Uint8Array, firstBlock: number, endBlock: number): boolean {
    const blocks = endBlock - firstBlock;
    let total = 0;
    let largest = 0;
    let inMeans = 0;
    for (let block = firstBlock; block < endBlock; block++) {
      const energy = subtract4x4(a, b, BLOCK_OFFSET[block], this.#difference);
      let sum = 0;
      for (let i = 0; i < 16; i++) sum += this.#difference[i];
      total += energy;
      largest = Math.max(largest, energy);
      inMeans += (sum * sum) / 16;
    }
    if (largest <= ROUNDING_ENERGY) return true;
    return (
      total <= 2 * MAX_NOISE ** 2 * 16 * blocks &&
      largest <= (MAX_BLOCK_ENERGY * total) / blocks &&
      inMeans <= (MAX_MEAN_ENERGY * total) / 16
    );
  }
}

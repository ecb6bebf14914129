import { ueBits } from '../bits.ts';
import type { Picture } from '../picture.ts';
import { satd, satd4x4 } from './distortion.ts';
import {
  INTRA_4X4_NEEDS,
  INTRA_16X16_NEEDS,
  INTRA_CHROMA_NEEDS,
  IntraPredictor,
  missingSides,
} from './intra-prediction.ts';
import { BLOCK_OFFSET, CB_OFFSET, I_4X4, I_16X16, type Macroblock, SAMPLES } from './macroblock.ts';
import type { ResidualCoder } from './residual-coder.ts';
import type { Workbench } from './workbench.ts';

/** Above any SATD. */
const UNUSABLE = 1 << 24;
/** A 4x4 mode is priced in full if its SATD is within this factor of the best one's. */
const CONTENDER = 1.3;

/** Chooses the intra modes of the workbench's macroblock. */
export class IntraSearch {
  readonly #bench: Workbench;
  readonly #residual: ResidualCoder;
  readonly #predictor: IntraPredictor;
  readonly #trial = new Uint8Array(SAMPLES);
  readonly #modeCosts = new Int32Array(INTRA_4X4_NEEDS.length);
  #lumaMode = 0;
  #chromaMode: number | undefined;

  /** `picture` is the reconstruction so far. */
  constructor(bench: Workbench, residual: ResidualCoder, picture: Picture) {
    this.#bench = bench;
    this.#residual = residual;
    this.#predictor = new IntraPredictor(picture);
  }

  /** Comes first for each macroblock. Returns the SATD of the best 16x16 prediction. */
  survey(): number {
    const { neighbours, source, sadLambda } = this.#bench;
    const missing = missingSides(neighbours.x, neighbours.y);
    this.#predictor.seek(neighbours.x, neighbours.y);
    this.#chromaMode = undefined;
    let least = UNUSABLE;
    for (let mode = 0; mode < INTRA_16X16_NEEDS.length; mode++) {
      if (INTRA_16X16_NEEDS[mode] & missing) continue;
      this.#predictor.predict16x16(mode, this.#trial);
      const cost = satd(source, this.#trial, 0, 16, 16) + sadLambda * ueBits(1 + mode);
      if (cost >= least) continue;
      least = cost;
      this.#lumaMode = mode;
    }
    return least;
  }

  code16x16(mb: Macroblock): void {
    mb.reset(I_16X16, this.#bench.qp);
    mb.intra16x16Mode = this.#lumaMode;
    this.#predictor.predict16x16(this.#lumaMode, mb.samples);
    this.#residual.codeIntra16x16(mb);
    this.#codeChroma(mb);
  }

  /** Gives up, and returns false, once luma alone looks sure to cost more than `limit`. */
  code4x4(mb: Macroblock, limit: number): boolean {
    const { neighbours, lambda, qp } = this.#bench;
    mb.reset(I_4X4, qp);
    let cost = 0;
    for (let block = 0; block < 16; block++) {
      const predicted = neighbours.predIntra4x4PredMode(block);
      const mode = this.#choose4x4(mb, block, predicted);
      mb.intra4x4Modes[block] = mode;
      neighbours.setIntra4x4Mode(block, mode);
      this.#predictor.predict4x4(block, mode, mb.samples);
      cost += this.#residual.codeIntra4x4(mb, block) + lambda * modeBits(mode, predicted);
      if (cost > limit * Math.min(1, (block + 5) / 16)) return false;
    }
    this.#codeChroma(mb);
    return true;
  }

  #choose4x4(mb: Macroblock, block: number, predicted: number): number {
    const { source, lambda, sadLambda, thorough } = this.#bench;
    const costs = this.#modeCosts;
    const missing = this.#predictor.prepare4x4(block, mb.samples);
    let best = 0;
    for (let mode = 0; mode < costs.length; mode++) {
      costs[mode] = UNUSABLE;
      if (INTRA_4X4_NEEDS[mode] & missing) continue;
      this.#predictor.predict4x4(block, mode, mb.samples);
      costs[mode] = satd4x4(source, mb.samples, BLOCK_OFFSET[block]) + sadLambda * modeBits(mode, predicted);
      if (costs[mode] < costs[best]) best = mode;
    }
    if (!thorough) return best;

    const threshold = costs[best] * CONTENDER;
    let least = Number.POSITIVE_INFINITY;
    for (let mode = 0; mode < costs.length; mode++) {
      if (costs[mode] > threshold) continue;
      this.#predictor.predict4x4(block, mode, mb.samples);
      const cost = this.#residual.priceIntra4x4(mb, block) + lambda * modeBits(mode, predicted);
      if (cost >= least) continue;
      least = cost;
      best = mode;
    }
    return best;
  }

  #codeChroma(mb: Macroblock): void {
    this.#chromaMode ??= this.#chooseChroma();
    mb.chromaMode = this.#chromaMode;
    this.#predictor.predictChroma(mb.chromaMode, mb.samples);
    this.#residual.codeChroma(mb);
  }

  #chooseChroma(): number {
    const { neighbours, source, sadLambda } = this.#bench;
    const missing = missingSides(neighbours.x, neighbours.y);
    let best = 0;
    let least = UNUSABLE;
    for (let mode = 0; mode < INTRA_CHROMA_NEEDS.length; mode++) {
      if (INTRA_CHROMA_NEEDS[mode] & missing) continue;
      this.#predictor.predictChroma(mode, this.#trial);
      const cost = satd(source, this.#trial, CB_OFFSET, 16, 8) + sadLambda * ueBits(mode);
      if (cost >= least) continue;
      least = cost;
      best = mode;
    }
    return best;
  }
}

function modeBits(mode: number, predicted: number): number {
  return mode === predicted ? 1 : 4;
}

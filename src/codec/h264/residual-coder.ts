import { CHROMA_DC_NC } from './cavlc.ts';
import { subtract4x4 } from './distortion.ts';
import {
  BLOCK_OFFSET,
  BLOCK_X,
  BLOCK_Y,
  BLOCKS,
  CHROMA_DC_BLOCK,
  clipSample,
  FIRST_CHROMA_BLOCK,
  LUMA_DC_BLOCK,
  type Macroblock,
} from './macroblock.ts';
import { Quantiser } from './quantiser.ts';
import {
  chromaQp,
  decodeChromaDc,
  decodeLumaDc,
  decodeResidual,
  forwardTransform,
  hadamard2x2,
  hadamard4x4,
  LEVELS_PER_COEFFICIENT,
  quantiserStep,
  ZIGZAG,
} from './transform.ts';
import type { Workbench } from './workbench.ts';

/** About what it adds to coded_block_pattern to switch a group of blocks on. */
const PATTERN_BITS = 1.5;
/** A block with less energy than this, in squared levels, has no coefficient worth its bits. */
const NEGLIGIBLE_ENERGY = 0.7;

/**
 * Codes what a prediction misses. Each method takes a macroblock whose samples hold the prediction, sets its levels
 * and its pattern, and leaves in the samples what a decoder will have.
 */
export class ResidualCoder {
  readonly quantiser: Quantiser;
  readonly #bench: Workbench;
  readonly #block = new Int32Array(16);
  /** The DC of each block: luma in raster order, or Cb then Cr. */
  readonly #dc = new Int32Array(16);
  /** The squared error of the last block's prediction. */
  #energy = 0;

  constructor(bench: Workbench) {
    this.#bench = bench;
    this.quantiser = new Quantiser(bench.thorough);
  }

  codeInterLuma(mb: Macroblock): void {
    for (let first = 0; first < 16; first += 4) {
      if (!this.#quantiseGroup(mb, first, first + 4, mb.qp, 0)) continue;
      mb.cbp |= 1 << (first >> 2);
      for (let block = first; block < first + 4; block++) this.#reconstruct(mb, block, mb.qp, 0);
    }
  }

  /** What an Intra_4x4 block would cost, in squared error, with the prediction it has now. Changes no sample. */
  priceIntra4x4(mb: Macroblock, block: number): number {
    this.#quantiseBlock(mb, block, mb.qp, 0);
    this.#drop(mb, block);
    return this.#energy - this.#bench.lambda * this.quantiser.gain;
  }

  /** Returns the cost, as `priceIntra4x4` does. */
  codeIntra4x4(mb: Macroblock, block: number): number {
    this.#quantiseBlock(mb, block, mb.qp, 0);
    if (mb.totalCoeff[block] > 0) mb.cbp |= 1 << (block >> 2);
    this.#reconstruct(mb, block, mb.qp, 0);
    return this.#energy - this.#bench.lambda * this.quantiser.gain;
  }

  codeIntra16x16(mb: Macroblock): void {
    const { quantiser } = this;
    const { qp, levels } = mb;
    const dc = this.#dc;
    if (this.#quantiseGroup(mb, 0, 16, qp, 1)) mb.cbp |= 15;
    hadamard4x4(dc);
    for (let i = 0; i < 16; i++) quantiser.exact[i] = (dc[ZIGZAG[i]] * LEVELS_PER_COEFFICIENT[16 * qp]) / 4;
    quantiser.quantise(levels, 16 * LUMA_DC_BLOCK, 0, 16, this.#bench.neighbours.nC(0), this.#worth(qp));
    decodeLumaDc(levels, 16 * LUMA_DC_BLOCK, qp, dc);
    for (let block = 0; block < 16; block++) this.#reconstruct(mb, block, qp, dc[dcIndex(block)]);
  }

  codeChroma(mb: Macroblock): void {
    const { quantiser } = this;
    const qp = chromaQp(mb.qp);
    const dc = this.#dc;
    const hasAc = this.#quantiseGroup(mb, FIRST_CHROMA_BLOCK, BLOCKS, qp, 1);
    let gain = 0;
    for (let plane = 0; plane < 2; plane++) {
      hadamard2x2(dc, 4 * plane);
      for (let i = 0; i < 4; i++) quantiser.exact[i] = (dc[4 * plane + i] * LEVELS_PER_COEFFICIENT[16 * qp]) / 2;
      const block = CHROMA_DC_BLOCK + plane;
      mb.totalCoeff[block] = quantiser.quantise(mb.levels, 16 * block, 0, 4, CHROMA_DC_NC, this.#worth(qp));
      gain += quantiser.gain;
    }
    if (!hasAc && gain <= PATTERN_BITS) return;
    mb.cbp |= hasAc ? 32 : 16;
    decodeChromaDc(mb.levels, 16 * CHROMA_DC_BLOCK, qp, dc, 0);
    decodeChromaDc(mb.levels, 16 * (CHROMA_DC_BLOCK + 1), qp, dc, 4);
    for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++) this.#reconstruct(mb, block, qp, dc[dcIndex(block)]);
  }

  #worth(qp: number): number {
    const step = quantiserStep(qp);
    return (step * step) / this.#bench.lambda;
  }

  /** Quantises blocks that the pattern switches on together. Returns false, with no levels, if they do not pay. */
  #quantiseGroup(mb: Macroblock, firstBlock: number, endBlock: number, qp: number, firstScan: number): boolean {
    let gain = 0;
    for (let block = firstBlock; block < endBlock; block++) {
      this.#quantiseBlock(mb, block, qp, firstScan);
      gain += this.quantiser.gain;
    }
    if (gain > PATTERN_BITS) return true;
    for (let block = firstBlock; block < endBlock; block++) this.#drop(mb, block);
    return false;
  }

  /** With a `firstScan` of 1, the block's DC goes to `#dc` instead. */
  #quantiseBlock(mb: Macroblock, block: number, qp: number, firstScan: number): void {
    const { quantiser } = this;
    const { source, neighbours } = this.#bench;
    const values = this.#block;
    const step = quantiserStep(qp);
    let energy = subtract4x4(source, mb.samples, BLOCK_OFFSET[block], values);
    this.#energy = energy;
    if (firstScan === 1) {
      let dc = 0;
      for (let i = 0; i < 16; i++) dc += values[i];
      this.#dc[dcIndex(block)] = dc;
      energy -= Math.imul(dc, dc) >> 4;
    }
    if (energy < NEGLIGIBLE_ENERGY * step * step) {
      mb.totalCoeff[block] = quantiser.leaveEmpty(neighbours.nC(block));
    } else {
      forwardTransform(values);
      for (let i = firstScan; i < 16; i++) quantiser.exact[i] = values[ZIGZAG[i]] * LEVELS_PER_COEFFICIENT[16 * qp + i];
      mb.totalCoeff[block] = quantiser.quantise(
        mb.levels,
        16 * block,
        firstScan,
        16,
        neighbours.nC(block),
        this.#worth(qp),
      );
    }
    neighbours.setTotalCoeff(block, mb.totalCoeff[block]);
  }

  #drop(mb: Macroblock, block: number): void {
    if (mb.totalCoeff[block] === 0) return;
    for (let i = 16 * block; i < 16 * block + 16; i++) mb.levels[i] = 0;
    mb.totalCoeff[block] = 0;
    this.#bench.neighbours.setTotalCoeff(block, 0);
  }

  #reconstruct(mb: Macroblock, block: number, qp: number, dc: number): void {
    if (mb.totalCoeff[block] === 0 && dc === 0) return;
    const { samples } = mb;
    const values = this.#block;
    // Coarse steps on a full-scale residual can overshoot 16 bits. A DC alone cannot.
    while (!decodeResidual(mb.levels, 16 * block, qp, dc, values) && mb.totalCoeff[block] > 0) this.#halve(mb, block);
    for (let i = 0, at = BLOCK_OFFSET[block]; i < 16; i += 4, at += 16) {
      for (let x = 0; x < 4; x++) samples[at + x] = clipSample(samples[at + x] + ((values[i + x] + 32) >> 6));
    }
  }

  #halve(mb: Macroblock, block: number): void {
    for (let i = 16 * block; i < 16 * block + 16; i++) {
      if (Math.abs(mb.levels[i]) === 1) mb.totalCoeff[block]--;
      mb.levels[i] = Math.trunc(mb.levels[i] / 2);
    }
  }
}

function dcIndex(block: number): number {
  return block < FIRST_CHROMA_BLOCK ? 4 * BLOCK_Y[block] + BLOCK_X[block] : block - FIRST_CHROMA_BLOCK;
}

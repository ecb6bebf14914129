/**
 * A macroblock as the encoder holds it. Its samples lie in 24 rows of 16:
 *
 *     +---------+
 *     |    Y    |  16 rows: blocks 0 to 15, by luma4x4BlkIdx
 *     +----+----+
 *     | Cb | Cr |   8 rows: blocks 16 to 19, and 20 to 23
 *     +----+----+
 */
import type { Picture } from '../picture.ts';

export const SAMPLES = 384;
export const CB_OFFSET = 256;
export const CR_OFFSET = 264;

export const FIRST_CHROMA_BLOCK = 16;
export const BLOCKS = 24;
/** The DC blocks have levels but no samples of their own. Cr's follows Cb's. */
export const LUMA_DC_BLOCK = 24;
export const CHROMA_DC_BLOCK = 25;

/** Each block's column and row within its own plane, in blocks (clause 6.4.3). */
export const BLOCK_X = Uint8Array.from([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 0, 1, 0, 1]);
export const BLOCK_Y = Uint8Array.from([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3, 0, 0, 1, 1, 0, 0, 1, 1]);
/** Where each block's samples start. */
export const BLOCK_OFFSET = Uint16Array.from(
  BLOCK_X,
  (x, block) => (block < 16 ? 0 : block < 20 ? CB_OFFSET : CR_OFFSET) + 64 * BLOCK_Y[block] + 4 * x,
);

/** The first four equal their mb_type in Table 7-13. */
export const P_16X16 = 0;
export const P_16X8 = 1;
export const P_8X16 = 2;
export const P_8X8 = 3;
export const P_SKIP = 4;
export const I_4X4 = 5;
export const I_16X16 = 6;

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

/** By type, up to P_SKIP, in decoding order. */
export const PARTITIONS = [divide(2, 2), divide(2, 1), divide(1, 2), divide(1, 1), divide(2, 2)];
export const WHOLE = PARTITIONS[P_16X16][0];

/** One way to code a macroblock, and the samples that a decoder would make of it before deblocking. */
export class Macroblock {
  type = P_SKIP;
  qp = 0;
  /** coded_block_pattern: a bit for each luma 8x8, plus 16 for chroma DC or 32 for chroma DC and AC. */
  cbp = 0;
  intra16x16Mode = 0;
  chromaMode = 0;
  readonly intra4x4Modes = new Uint8Array(16);
  /** By partition. */
  readonly vectors = new Int32Array(4);
  /** 16 for each block, in scan order. */
  readonly levels = new Int16Array(16 * (CHROMA_DC_BLOCK + 2));
  readonly totalCoeff = new Uint8Array(CHROMA_DC_BLOCK + 2);
  readonly samples = new Uint8Array(SAMPLES);

  /** Leaves it with no residual. */
  reset(type: number, qp: number): void {
    this.type = type;
    this.qp = qp;
    this.cbp = 0;
    this.levels.fill(0);
    this.totalCoeff.fill(0);
  }

  get hasQpDelta(): boolean {
    return this.cbp !== 0 || this.type === I_16X16;
  }
}

/** Copies the macroblock whose top left luma sample is (x, y) out of a picture. */
export function loadSamples({ width, y: luma, u, v }: Picture, x: number, y: number, samples: Uint8Array): void {
  for (let row = 0, at = y * width + x; row < 256; row += 16, at += width) {
    for (let i = 0; i < 16; i++) samples[row + i] = luma[at + i];
  }
  for (let row = 0, at = ((y * width) >> 2) + (x >> 1); row < 128; row += 16, at += width >> 1) {
    for (let i = 0; i < 8; i++) {
      samples[CB_OFFSET + row + i] = u[at + i];
      samples[CR_OFFSET + row + i] = v[at + i];
    }
  }
}

export function storeSamples({ width, y: luma, u, v }: Picture, x: number, y: number, samples: Uint8Array): void {
  for (let row = 0, at = y * width + x; row < 256; row += 16, at += width) {
    for (let i = 0; i < 16; i++) luma[at + i] = samples[row + i];
  }
  for (let row = 0, at = ((y * width) >> 2) + (x >> 1); row < 128; row += 16, at += width >> 1) {
    for (let i = 0; i < 8; i++) {
      u[at + i] = samples[CB_OFFSET + row + i];
      v[at + i] = samples[CR_OFFSET + row + i];
    }
  }
}

/** Clip1 of clause 5.7. */
export function clipSample(value: number): number {
  return Math.min(Math.max(value, 0), 255);
}

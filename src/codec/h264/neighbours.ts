import type { Size } from '../picture.ts';
import { BLOCK_X, BLOCK_Y, BLOCKS, FIRST_CHROMA_BLOCK, type Partition, WHOLE } from './macroblock.ts';
import { type Vector, vector, vectorX, vectorY } from './seat-rules.ts';

const UNAVAILABLE = -1;
const INTRA = 0;
const INTER = 1;

const INTRA_4X4_DC = 2;

/**
 * What the macroblocks of one seat predict from one another: coefficient counts, intra modes and vectors.
 *
 * Each lives in a grid whose border is marked unavailable. A macroblock reads only cells that this slice has written,
 * so nothing is cleared between slices.
 */
export class Neighbours {
  readonly widthInMbs: number;
  /** The current macroblock's top left luma sample. */
  x = 0;
  y = 0;

  /** The grids of 4x4 blocks. In `#totalCoeff`, Cb and Cr lie below luma, each under its own border. */
  readonly #blockStride: number;
  readonly #totalCoeff: Int8Array;
  readonly #intra4x4Modes: Int8Array;
  readonly #blockOffsets: Int32Array;
  /** By macroblock: whether it has no coefficients and no modes, as most are from one slice to the next. */
  readonly #plain: Uint8Array;
  #mbAddr = 0;
  #lumaCell = 0;
  #chromaCell = 0;

  /** The grids of 8x8 blocks, since no partition is smaller. */
  readonly #motionStride: number;
  readonly #kinds: Int8Array;
  readonly #vectors: Int32Array;
  #motionCell = 0;

  constructor({ width, height }: Size) {
    const stride = (width >> 2) + 1;
    const lumaRows = (height >> 2) + 1;
    const chromaRows = (height >> 3) + 1;
    this.widthInMbs = width >> 4;
    this.#plain = new Uint8Array((width >> 4) * (height >> 4));
    this.#blockStride = stride;
    this.#totalCoeff = new Int8Array(stride * (lumaRows + 2 * chromaRows)).fill(UNAVAILABLE);
    this.#intra4x4Modes = new Int8Array(stride * lumaRows).fill(UNAVAILABLE);
    this.#blockOffsets = Int32Array.from(BLOCK_X, (x, block) => {
      const planeRow = block < 16 ? 0 : block < 20 ? lumaRows : lumaRows + chromaRows;
      return (planeRow + BLOCK_Y[block]) * stride + x;
    });
    this.#motionStride = (width >> 3) + 2;
    this.#kinds = new Int8Array(this.#motionStride * chromaRows).fill(UNAVAILABLE);
    this.#vectors = new Int32Array(this.#kinds.length);
  }

  /** Makes a macroblock current. Addresses count from the seat's first. */
  seek(mbAddr: number): void {
    const column = mbAddr % this.widthInMbs;
    const row = (mbAddr / this.widthInMbs) | 0;
    this.#mbAddr = mbAddr;
    this.x = 16 * column;
    this.y = 16 * row;
    this.#lumaCell = (4 * row + 1) * this.#blockStride + 4 * column + 1;
    this.#chromaCell = (2 * row + 1) * this.#blockStride + 2 * column + 1;
    this.#motionCell = (2 * row + 1) * this.#motionStride + 2 * column + 1;
  }

  /** Clause 9.2.1. */
  nC(block: number): number {
    const cell = this.#cell(block);
    const nA = this.#totalCoeff[cell - 1];
    const nB = this.#totalCoeff[cell - this.#blockStride];
    return nA >= 0 && nB >= 0 ? (nA + nB + 1) >> 1 : Math.max(nA, nB, 0);
  }

  setTotalCoeff(block: number, totalCoeff: number): void {
    this.#plain[this.#mbAddr] = 0;
    this.#totalCoeff[this.#cell(block)] = totalCoeff;
  }

  /** Starts the current macroblock as one with no coefficients and no Intra_4x4 modes. An inter one sets vectors next. */
  begin(): void {
    this.#setMotion(WHOLE, INTRA, 0);
    if (this.#plain[this.#mbAddr]) return;
    this.#plain[this.#mbAddr] = 1;
    const totalCoeff = this.#totalCoeff;
    const modes = this.#intra4x4Modes;
    const offsets = this.#blockOffsets;
    for (let block = 0; block < FIRST_CHROMA_BLOCK; block++) {
      const cell = this.#lumaCell + offsets[block];
      totalCoeff[cell] = 0;
      modes[cell] = INTRA_4X4_DC;
    }
    for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++) totalCoeff[this.#chromaCell + offsets[block]] = 0;
  }

  /** Clause 8.3.1.1. */
  predIntra4x4PredMode(block: number): number {
    const cell = this.#cell(block);
    const mode = Math.min(this.#intra4x4Modes[cell - 1], this.#intra4x4Modes[cell - this.#blockStride]);
    return mode === UNAVAILABLE ? INTRA_4X4_DC : mode;
  }

  setIntra4x4Mode(block: number, mode: number): void {
    this.#plain[this.#mbAddr] = 0;
    this.#intra4x4Modes[this.#cell(block)] = mode;
  }

  /** Clause 8.4.1.3, for a single reference picture. */
  predictVector({ x, y, width, height }: Partition): Vector {
    const kinds = this.#kinds;
    const vectors = this.#vectors;
    const cell = this.#motionCell + y * this.#motionStride + x;
    const a = cell - 1;
    const b = cell - this.#motionStride;
    const cComesLater = y === 1 && x + width === 2;
    const c = cComesLater || kinds[b + width] === UNAVAILABLE ? b - 1 : b + width;
    if (width !== height) {
      const favoured = width > height ? (y === 0 ? b : a) : x === 0 ? a : c;
      if (kinds[favoured] === INTER) return vectors[favoured];
    }
    const mvA = vectors[a];
    const mvB = vectors[b];
    const mvC = vectors[c];
    const inter = Number(kinds[a] === INTER) + Number(kinds[b] === INTER) + Number(kinds[c] === INTER);
    // A neighbour that is not inter has a zero vector, so this picks the one that is.
    if (inter === 1) return mvA | mvB | mvC;
    return vector(median(vectorX(mvA), vectorX(mvB), vectorX(mvC)), median(vectorY(mvA), vectorY(mvB), vectorY(mvC)));
  }

  /** Clause 8.4.1.1. */
  skipVector(): Vector {
    const still =
      this.#stillOrUnavailable(this.#motionCell - 1) || this.#stillOrUnavailable(this.#motionCell - this.#motionStride);
    return still ? 0 : this.predictVector(WHOLE);
  }

  setVector(partition: Partition, mv: Vector): void {
    this.#setMotion(partition, INTER, mv);
  }

  #cell(block: number): number {
    return (block < FIRST_CHROMA_BLOCK ? this.#lumaCell : this.#chromaCell) + this.#blockOffsets[block];
  }

  #stillOrUnavailable(cell: number): boolean {
    return this.#kinds[cell] !== INTRA && this.#vectors[cell] === 0;
  }

  #setMotion({ x, y, width, height }: Partition, kind: number, mv: Vector): void {
    for (let row = y; row < y + height; row++) {
      const first = this.#motionCell + row * this.#motionStride + x;
      for (let cell = first; cell < first + width; cell++) {
        this.#kinds[cell] = kind;
        this.#vectors[cell] = mv;
      }
    }
  }
}

function median(a: number, b: number, c: number): number {
  return Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));
}

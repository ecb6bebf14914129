import { BitReader, BitstreamError } from '../bits.ts';
import type { Size } from '../picture.ts';
import { CHROMA_DC_NC, readBlock } from './cavlc.ts';
import { INTER_CBP, INTRA_CBP } from './cavlc-tables.ts';
import { INTRA_4X4_NEEDS, INTRA_16X16_NEEDS, INTRA_CHROMA_NEEDS, missingSides } from './intra-modes.ts';
import {
  BLOCK_X,
  BLOCK_Y,
  BLOCKS,
  FIRST_CHROMA_BLOCK,
  FIRST_INTRA_MB_TYPE_IN_P,
  P_8X8,
  PARTITIONS,
  type Partition,
  WHOLE,
} from './macroblock.ts';
import { Neighbours } from './neighbours.ts';
import type { SeatFrame } from './seat-frame.ts';
import {
  checkSeatSize,
  countMacroblocks,
  MAX_MACROBLOCK_BITS,
  MAX_QP,
  maxSliceBytes,
  readsInsideSeat,
  VECTOR_RANGE,
  vector,
  vectorInRange,
  vectorX,
  vectorY,
} from './seat-rules.ts';
import { SliceError } from './slice-error.ts';
import { chromaQp, decodeChromaDc, decodeLumaDc, fitsTransform, residualFits } from './transform.ts';

/** Table 7-11. */
const I_NXN = 0;
const I_PCM = 25;

/** Parses seats' slices of one size, without making pixels, to prove that they cannot harm the rest of a column. */
export class SliceChecker {
  readonly #height: number;
  readonly #macroblocks: number;
  readonly #maxBytes: number;
  readonly #neighbours: Neighbours;
  /** All zero between blocks. */
  readonly #levels = new Int16Array(16);
  readonly #dc = new Int32Array(16);
  readonly #residual = new Int32Array(16);
  #mbAddr = 0;
  #qp = 0;

  constructor(size: Size) {
    this.#height = size.height;
    checkSeatSize(size);
    this.#macroblocks = countMacroblocks(size);
    this.#maxBytes = maxSliceBytes(size);
    this.#neighbours = new Neighbours(size);
  }

  /** Returns how many macroblocks are not skipped; with none, the picture stays as it is. Throws `SliceError`. */
  check({ key, qp, data }: SeatFrame): number {
    if (!Number.isInteger(qp) || qp < 0 || qp > MAX_QP)
      throw new SliceError(`the slice's QP is ${qp}, not 0 to ${MAX_QP}`);
    if (data.length === 0) throw new SliceError('the slice is empty');
    if (data.length > this.#maxBytes) {
      throw new SliceError(`the slice is too large: ${data.length} bytes, where the limit is ${this.#maxBytes}`);
    }
    const last = data[data.length - 1];
    if (last === 0) throw new SliceError('the slice does not end with its stop bit');
    const trailingBits = 32 - Math.clz32(last & -last);
    this.#qp = qp;
    this.#clearLevels();
    try {
      return this.#sliceData(new BitReader(data, 8 * data.length - trailingBits), key);
    } catch (error) {
      if (!(error instanceof BitstreamError)) throw error;
      throw new SliceError(
        `the slice is invalid after ${this.#mbAddr} of ${this.#macroblocks} macroblocks: ${error.message}`,
      );
    }
  }

  /** Clause 7.3.4. */
  #sliceData(reader: BitReader, key: boolean): number {
    const neighbours = this.#neighbours;
    let coded = 0;
    this.#mbAddr = 0;
    while (this.#mbAddr < this.#macroblocks) {
      const mbSkipRun = key ? 0 : reader.ue();
      if (mbSkipRun > this.#macroblocks - this.#mbAddr) throw new BitstreamError('it skips past the end of the seat');
      for (let i = 0; i < mbSkipRun; i++, this.#mbAddr++) {
        neighbours.seek(this.#mbAddr);
        neighbours.begin();
        const mv = neighbours.skipVector();
        this.#useVector(WHOLE, vectorX(mv), vectorY(mv));
      }
      if (this.#mbAddr === this.#macroblocks) break;
      const start = reader.position;
      neighbours.seek(this.#mbAddr);
      neighbours.begin();
      this.#macroblockLayer(reader, key);
      if (reader.position - start > MAX_MACROBLOCK_BITS) {
        throw new BitstreamError(`a macroblock is longer than ${MAX_MACROBLOCK_BITS} bits`);
      }
      this.#mbAddr++;
      coded++;
    }
    if (reader.remaining > 0) throw new BitstreamError('it goes on past the end of the seat');
    return coded;
  }

  /** Clause 7.3.5. */
  #macroblockLayer(reader: BitReader, key: boolean): void {
    const mbType = reader.ue();
    const intraType = key ? mbType : mbType - FIRST_INTRA_MB_TYPE_IN_P;
    if (intraType === I_PCM) throw new BitstreamError('I_PCM cannot be spliced, because its alignment would move');
    if (intraType > I_PCM) throw new BitstreamError(`there is no mb_type ${mbType}`);
    const intra16x16 = intraType > I_NXN;
    let cbp: number;
    if (intra16x16) {
      this.#checkIntraMode(INTRA_16X16_NEEDS, (intraType - 1) & 3, 0);
      this.#checkIntraMode(INTRA_CHROMA_NEEDS, reader.ue(), 0); // intra_chroma_pred_mode
      cbp = 16 * (((intraType - 1) >> 2) % 3) + (intraType > 12 ? 15 : 0);
    } else {
      if (intraType === I_NXN) this.#intra4x4Pred(reader);
      else this.#interPred(reader, Math.min(mbType, P_8X8)); // With one reference, P_8x8ref0 is P_8x8.
      const codeNum = reader.ue(); // coded_block_pattern
      if (codeNum >= INTRA_CBP.length) throw new BitstreamError('coded_block_pattern is out of range');
      cbp = (intraType === I_NXN ? INTRA_CBP : INTER_CBP)[codeNum];
    }
    if (cbp === 0 && !intra16x16) return;
    const mbQpDelta = reader.se();
    if (mbQpDelta < -26 || mbQpDelta > 25) throw new BitstreamError('mb_qp_delta is out of range');
    this.#qp = (this.#qp + mbQpDelta + 52) % 52;
    this.#residualLuma(reader, cbp, intra16x16);
    if (cbp >= 16) this.#residualChroma(reader, cbp >= 32);
  }

  /** Clause 7.3.5.1. */
  #intra4x4Pred(reader: BitReader): void {
    for (let block = 0; block < 16; block++) {
      let mode = this.#neighbours.predIntra4x4PredMode(block);
      const prevIntra4x4PredModeFlag = reader.bit();
      if (!prevIntra4x4PredModeFlag) {
        const remIntra4x4PredMode = reader.u(3);
        mode = remIntra4x4PredMode < mode ? remIntra4x4PredMode : remIntra4x4PredMode + 1;
      }
      this.#checkIntraMode(INTRA_4X4_NEEDS, mode, block);
      this.#neighbours.setIntra4x4Mode(block, mode);
    }
    this.#checkIntraMode(INTRA_CHROMA_NEEDS, reader.ue(), 0); // intra_chroma_pred_mode
  }

  #checkIntraMode(needs: Uint8Array, mode: number, block: number): void {
    if (mode >= needs.length) throw new BitstreamError(`there is no intra prediction mode ${mode}`);
    const { x, y } = this.#neighbours;
    if (needs[mode] & missingSides(x + 4 * BLOCK_X[block], y + 4 * BLOCK_Y[block])) {
      throw new BitstreamError('intra prediction reads outside the seat');
    }
  }

  /** Clauses 7.3.5.1 and 7.3.5.2. With one reference there is no ref_idx_l0. */
  #interPred(reader: BitReader, type: number): void {
    for (let i = 0; type === P_8X8 && i < 4; i++) {
      const subMbType = reader.ue();
      if (subMbType !== 0) throw new BitstreamError('a partition is smaller than 8x8');
    }
    for (const partition of PARTITIONS[type]) {
      const mvp = this.#neighbours.predictVector(partition);
      this.#useVector(partition, vectorX(mvp) + reader.se(), vectorY(mvp) + reader.se()); // mvd_l0
    }
  }

  #useVector(partition: Partition, x: number, y: number): void {
    if (!vectorInRange(x, y)) throw new BitstreamError(`a motion vector is longer than ${VECTOR_RANGE / 4} pixels`);
    if (!readsInsideSeat(this.#neighbours.y + 8 * partition.y, 8 * partition.height, y, this.#height)) {
      throw new BitstreamError('a motion vector reads outside the seat');
    }
    this.#neighbours.setVector(partition, vector(x, y));
  }

  /** Clause 7.3.5.3.1. */
  #residualLuma(reader: BitReader, cbp: number, intra16x16: boolean): void {
    if (intra16x16) {
      readBlock(reader, this.#levels, 0, 16, this.#neighbours.nC(0));
      decodeLumaDc(this.#levels, 0, this.#qp, this.#dc);
      this.#clearLevels();
    }
    for (let block = 0; block < 16; block++) {
      const coded = (cbp & (1 << (block >> 2))) !== 0;
      if (!coded && !intra16x16) continue;
      const dc = intra16x16 ? this.#dc[4 * BLOCK_Y[block] + BLOCK_X[block]] : 0;
      this.#residualBlock(reader, block, coded, intra16x16 ? 1 : 0, this.#qp, dc);
    }
  }

  /** Clause 7.3.5.3. */
  #residualChroma(reader: BitReader, hasAc: boolean): void {
    const qp = chromaQp(this.#qp);
    for (let iCbCr = 0; iCbCr < 2; iCbCr++) {
      readBlock(reader, this.#levels, 0, 4, CHROMA_DC_NC);
      decodeChromaDc(this.#levels, 0, qp, this.#dc, 4 * iCbCr);
      this.#clearLevels();
    }
    for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++) {
      this.#residualBlock(reader, block, hasAc, 1, qp, this.#dc[block - FIRST_CHROMA_BLOCK]);
    }
  }

  #residualBlock(reader: BitReader, block: number, coded: boolean, firstScan: number, qp: number, dc: number): void {
    const levels = this.#levels;
    const totalCoeff = coded ? readBlock(reader, levels, firstScan, 16 - firstScan, this.#neighbours.nC(block)) : 0;
    if (!(totalCoeff > 0 ? residualFits(levels, qp, dc, this.#residual) : fitsTransform(dc))) {
      throw new BitstreamError("its coefficients would overflow a decoder's transform");
    }
    if (totalCoeff === 0) return;
    this.#neighbours.setTotalCoeff(block, totalCoeff);
    this.#clearLevels();
  }

  #clearLevels(): void {
    // For so few, a loop is quicker than `fill`.
    const levels = this.#levels;
    for (let i = 0; i < 16; i++) levels[i] = 0;
  }
}

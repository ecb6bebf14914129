import type { BitWriter } from '../bits.ts';
import { CHROMA_DC_NC, writeBlock } from './cavlc.ts';
import { INTER_CBP, INTRA_CBP } from './cavlc-tables.ts';
import {
  BLOCKS,
  CHROMA_DC_BLOCK,
  FIRST_CHROMA_BLOCK,
  I_4X4,
  I_16X16,
  LUMA_DC_BLOCK,
  type Macroblock,
  P_8X8,
  P_SKIP,
  PARTITIONS,
  WHOLE,
} from './macroblock.ts';
import type { Neighbours } from './neighbours.ts';
import { vectorX, vectorY } from './seat-rules.ts';

/** In a P slice, the intra types of Table 7-11 follow the five of Table 7-13. */
export const FIRST_INTRA_MB_TYPE_IN_P = 5;

const INTRA_CBP_CODE = INTRA_CBP.map((_, cbp) => INTRA_CBP.indexOf(cbp));
const INTER_CBP_CODE = INTER_CBP.map((_, cbp) => INTER_CBP.indexOf(cbp));

/**
 * Writes `macroblock_layer()` (clause 7.3.5), which for P_Skip is nothing, and records the macroblock in `neighbours`.
 * `qpPred` is the QP in force before it.
 */
export function writeMacroblock(
  out: BitWriter,
  mb: Macroblock,
  neighbours: Neighbours,
  key: boolean,
  qpPred: number,
): void {
  const firstIntraType = key ? 0 : FIRST_INTRA_MB_TYPE_IN_P;
  neighbours.begin();
  if (mb.type === P_SKIP) {
    neighbours.setVector(WHOLE, mb.vectors[0]);
  } else if (mb.type === I_16X16) {
    out.ue(firstIntraType + 1 + mb.intra16x16Mode + 4 * (mb.cbp >> 4) + (mb.cbp & 15 ? 12 : 0)); // mb_type
    out.ue(mb.chromaMode); // intra_chroma_pred_mode
  } else if (mb.type === I_4X4) {
    out.ue(firstIntraType); // mb_type
    writeIntra4x4Modes(out, mb, neighbours);
    out.ue(mb.chromaMode); // intra_chroma_pred_mode
    out.ue(INTRA_CBP_CODE[mb.cbp]); // coded_block_pattern
  } else {
    out.ue(mb.type); // mb_type
    writeVectors(out, mb, neighbours);
    out.ue(INTER_CBP_CODE[mb.cbp]); // coded_block_pattern
  }
  if (!mb.hasQpDelta) return;
  out.se(((mb.qp - qpPred + 78) % 52) - 26); // mb_qp_delta, which wraps
  writeResidual(out, mb, neighbours);
}

function writeIntra4x4Modes(out: BitWriter, mb: Macroblock, neighbours: Neighbours): void {
  for (let block = 0; block < 16; block++) {
    const mode = mb.intra4x4Modes[block];
    const predicted = neighbours.predIntra4x4PredMode(block);
    out.flag(mode === predicted); // prev_intra4x4_pred_mode_flag
    if (mode !== predicted) out.u(3, mode < predicted ? mode : mode - 1); // rem_intra4x4_pred_mode
    neighbours.setIntra4x4Mode(block, mode);
  }
}

function writeVectors(out: BitWriter, mb: Macroblock, neighbours: Neighbours): void {
  if (mb.type === P_8X8) out.u(4, 0b1111); // sub_mb_type P_L0_8x8, four times
  const partitions = PARTITIONS[mb.type];
  for (let i = 0; i < partitions.length; i++) {
    const mvp = neighbours.predictVector(partitions[i]);
    out.se(vectorX(mb.vectors[i]) - vectorX(mvp)); // mvd_l0
    out.se(vectorY(mb.vectors[i]) - vectorY(mvp));
    neighbours.setVector(partitions[i], mb.vectors[i]);
  }
}

/** Clause 7.3.5.3. */
function writeResidual(out: BitWriter, { type, cbp, levels, totalCoeff }: Macroblock, neighbours: Neighbours): void {
  const first = type === I_16X16 ? 1 : 0;
  if (type === I_16X16) writeBlock(out, levels, 16 * LUMA_DC_BLOCK, 16, neighbours.nC(0));
  for (let block = 0; block < 16; block++) {
    if ((cbp & (1 << (block >> 2))) === 0) continue;
    writeBlock(out, levels, 16 * block + first, 16 - first, neighbours.nC(block));
    neighbours.setTotalCoeff(block, totalCoeff[block]);
  }
  if (cbp < 16) return;
  writeBlock(out, levels, 16 * CHROMA_DC_BLOCK, 4, CHROMA_DC_NC);
  writeBlock(out, levels, 16 * (CHROMA_DC_BLOCK + 1), 4, CHROMA_DC_NC);
  if (cbp < 32) return;
  for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++) {
    writeBlock(out, levels, 16 * block + 1, 15, neighbours.nC(block));
    neighbours.setTotalCoeff(block, totalCoeff[block]);
  }
}

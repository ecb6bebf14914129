import { CBP_CODES } from '../codes.ts';
import {
  begin,
  cellOf,
  lumaCell,
  nC,
  predictMode,
  predictVector,
  setMode,
  setTotalCoeff,
  setVector,
  vectorX,
  vectorY,
} from '../neighbours.ts';
import { BLOCKS, FIRST_CHROMA_BLOCK, FIRST_INTRA_IN_P, P_8X8, partitionHeight, partitionWidth } from '../seat.ts';
import { CBP_CODE_NUMS } from '../tables.ts';
import { se, u, ue } from './bits.ts';
import { CHROMA_DC_NC, codeBlock, codedScans } from './cavlc.ts';
import {
  CHROMA_DC_BLOCK,
  I_4X4,
  I_16X16,
  intra4x4Modes,
  LUMA_DC_BLOCK,
  levelsOf,
  mb,
  P_SKIP,
  vectors,
} from './macroblock.ts';
import { key } from './workbench.ts';

export function hasQpDelta(): bool {
  return mb.cbp !== 0 || mb.type === I_16X16;
}

function codeIntra4x4Modes(writes: bool): i32 {
  let bits = 0;
  for (let block = 0; block < 16; block++) {
    const mode: i32 = load<u8>(intra4x4Modes + block);
    const predicted = predictMode(cellOf(block));
    // prev_intra4x4_pred_mode_flag, and without it rem_intra4x4_pred_mode
    bits += mode === predicted ? u(writes, 1, 1) : u(writes, 4, mode - i32(mode > predicted));
    setMode(cellOf(block), mode);
  }
  return bits;
}

function codeVectors(writes: bool): i32 {
  const across = partitionWidth(mb.type);
  const down = partitionHeight(mb.type);
  let bits = mb.type === P_8X8 ? u(writes, 4, 0b1111) : 0; // sub_mb_type P_L0_8x8, four times
  for (let y = 0; y < 2; y += down) {
    for (let x = 0; x < 2; x += across) {
      const mv = load<i32>(vectors + 8 * y + 4 * x);
      const mvp = predictVector(x, y, across, down);
      bits += se(writes, vectorX(mv) - vectorX(mvp)); // mvd_l0
      bits += se(writes, vectorY(mv) - vectorY(mvp));
      setVector(x, y, across, down, mv);
    }
  }
  return bits;
}

function codeBlocks(writes: bool, firstBlock: i32, endBlock: i32, firstScan: i32): i32 {
  let bits = 0;
  for (let block = firstBlock; block < endBlock; block++) {
    const cell = cellOf(block);
    bits += codeBlock(writes, levelsOf(block), firstScan, 16, nC(cell));
    setTotalCoeff(cell, popcnt(codedScans(levelsOf(block))));
  }
  return bits;
}

/** Clause 7.3.5.3. */
function codeResidual(writes: bool): i32 {
  const intra16x16 = mb.type === I_16X16;
  let bits = intra16x16 ? codeBlock(writes, levelsOf(LUMA_DC_BLOCK), 0, 16, nC(lumaCell())) : 0;
  for (let i = 0; i < 4; i++) if (mb.cbp & (1 << i)) bits += codeBlocks(writes, 4 * i, 4 * i + 4, i32(intra16x16));
  if (mb.cbp < 16) return bits;
  for (let i = 0; i < 2; i++) bits += codeBlock(writes, levelsOf(CHROMA_DC_BLOCK + i), 0, 4, CHROMA_DC_NC);
  return mb.cbp < 32 ? bits : bits + codeBlocks(writes, FIRST_CHROMA_BLOCK, BLOCKS, 1);
}

/**
 * `macroblock_layer()` of the trial (clause 7.3.5), which for P_Skip is nothing. It records the macroblock for its
 * neighbours, and returns its length in bits. `qpPred` is the QP in force before it.
 */
export function codeMacroblock(writes: bool, qpPred: i32): i32 {
  const firstIntraType = key ? 0 : FIRST_INTRA_IN_P;
  const cbp = mb.cbp;
  let bits = 0;
  begin(mb.type > P_SKIP);
  if (mb.type === P_SKIP) {
    setVector(0, 0, 2, 2, load<i32>(vectors));
  } else if (mb.type === I_16X16) {
    bits += ue(writes, firstIntraType + 1 + mb.intra16x16Mode + 4 * (cbp >> 4) + (cbp & 15 ? 12 : 0)); // mb_type
    bits += ue(writes, mb.chromaMode); // intra_chroma_pred_mode
  } else if (mb.type === I_4X4) {
    bits += ue(writes, firstIntraType); // mb_type
    bits += codeIntra4x4Modes(writes);
    bits += ue(writes, mb.chromaMode); // intra_chroma_pred_mode
    bits += ue(writes, load<u8>(CBP_CODE_NUMS + cbp)); // coded_block_pattern
  } else {
    bits += ue(writes, mb.type); // mb_type
    bits += codeVectors(writes);
    bits += ue(writes, load<u8>(CBP_CODE_NUMS + CBP_CODES + cbp)); // coded_block_pattern
  }
  if (!hasQpDelta()) return bits;
  bits += se(writes, ((mb.qp - qpPred + 78) % 52) - 26); // mb_qp_delta, which wraps
  return bits + codeResidual(writes);
}

/** `slice_data()` of one seat (clauses 7.3.4 and 7.3.5). Each block is reconstructed as soon as it is read. */

import { CBP_CODES } from '../codes.ts';
import { chromaQp, deblock, noteMacroblock } from '../deblock.ts';
import { keepReference, predictInterChroma, predictInterLuma, readsInsideSeat } from '../inter.ts';
import { predict4x4, predict16x16, predictChroma } from '../intra.ts';
import {
  begin,
  cellOf,
  lumaCell,
  modeAt,
  nC,
  predictMode,
  predictVector,
  setMode,
  setTotalCoeff,
  setVector,
  skipVector,
  vector,
  vectorX,
  vectorY,
} from '../neighbours.ts';
import {
  BLOCKS,
  blockAt,
  FIRST_CHROMA_BLOCK,
  FIRST_INTRA_IN_P,
  height,
  mbY,
  moveTo,
  P_8X8,
  P_16X16,
  partitionHeight,
  partitionWidth,
  placeOf,
  strideOf,
  width,
} from '../seat.ts';
import { CBP } from '../tables.ts';
import { addBlock, clearBlock, dcs } from '../transform.ts';
import { bitsLeft, check, se, u, ue } from './bits.ts';
import { readBlock, readChromaDc, readLumaDc } from './residual.ts';

/** Table 7-11. */
const I_NXN = 0;
const I_PCM = 25;

let qp = 0;

function readIntra4x4Modes(): void {
  for (let block = 0; block < 16; block++) {
    const cell = cellOf(block);
    let mode = predictMode(cell);
    if (!u(1)) {
      const other = u(3);
      mode = other + i32(other >= mode);
    }
    setMode(cell, mode);
  }
}

function readChromaMode(): void {
  const mode = ue();
  check(mode < 4);
  predictChroma(mode);
}

/** A partition that does not move is already there. */
function move(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  if (mv === 0) return;
  setVector(x, y, across, down, mv);
  check(readsInsideSeat(mbY + 8 * y, 8 * down, mv));
  predictInterLuma(8 * x, 8 * y, 8 * across, 8 * down, mv);
  predictInterChroma(8 * x, 8 * y, 8 * across, 8 * down, mv);
}

function readMotion(mbType: i32): void {
  if (mbType >= P_8X8) for (let i = 0; i < 4; i++) check(ue() === 0); // sub_mb_type
  const across = partitionWidth(mbType);
  const down = partitionHeight(mbType);
  for (let y = 0; y < 2; y += down) {
    for (let x = 0; x < 2; x += across) {
      const mvp = predictVector(x, y, across, down);
      const mvX = vectorX(mvp) + se();
      move(x, y, across, down, vector(mvX, vectorY(mvp) + se()));
    }
  }
}

function addResidual(block: i32, coded: bool, firstScan: i32, blockQp: i32, dc: i32): void {
  const cell = cellOf(block);
  const totalCoeff = coded ? readBlock(firstScan, nC(cell), blockQp) : 0;
  setTotalCoeff(cell, totalCoeff);
  if (totalCoeff | dc) addBlock(blockAt(block), strideOf(block), dc);
}

function readLuma(cbp: i32, intra4x4: bool, intra16x16: bool): void {
  if (intra16x16) readLumaDc(nC(lumaCell()), qp);
  for (let block = 0; block < 16; block++) {
    const coded = (cbp & (1 << (block >> 2))) !== 0;
    if (!coded && !intra4x4 && !intra16x16) continue;
    if (intra4x4) predict4x4(block, modeAt(cellOf(block)));
    addResidual(block, coded, i32(intra16x16), qp, intra16x16 ? load<i32>(dcs + 4 * placeOf(block)) : 0);
  }
}

function readChroma(hasAc: bool): void {
  const qpC = chromaQp(qp);
  readChromaDc(0, qpC);
  readChromaDc(1, qpC);
  for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++)
    addResidual(block, hasAc, 1, qpC, load<i32>(dcs + 4 * (block - FIRST_CHROMA_BLOCK)));
}

/** Returns whether it is one inter block with no luma coefficients. */
function readMacroblock(key: bool): bool {
  const mbType = ue();
  const intraType = key ? mbType : mbType - FIRST_INTRA_IN_P;
  const intra4x4 = intraType === I_NXN;
  const intra16x16 = intraType > I_NXN;
  check(intraType < I_PCM);
  begin(intraType >= 0);
  if (intra4x4) readIntra4x4Modes();
  if (intra16x16) predict16x16((intraType - 1) & 3);
  if (intraType >= 0) readChromaMode();
  else readMotion(mbType);

  let cbp = 0;
  if (intra16x16) cbp = 16 * (((intraType - 1) >> 2) % 3) + (intraType > 12 ? 15 : 0);
  else {
    const codeNum = ue();
    check(codeNum < CBP_CODES);
    cbp = load<u8>(CBP + (intra4x4 ? 0 : CBP_CODES) + codeNum);
  }
  if (cbp || intra16x16) {
    const mbQpDelta = se();
    check(mbQpDelta >= -26 && mbQpDelta <= 25);
    qp = (qp + mbQpDelta + 52) % 52;
  }
  if (cbp & 15 || intraType >= 0) readLuma(cbp, intra4x4, intra16x16);
  if (cbp >= 16) readChroma(cbp >= 32);
  return intraType < 0 && mbType === P_16X16 && (cbp & 15) === 0;
}

/** A P slice's first mb_skip_run has been read, and is `skipRun`. */
export function decodeSlice(key: bool, sliceQp: i32, skipRun: i32): void {
  qp = sliceQp;
  // A slice that trapped may have left levels there.
  clearBlock();
  if (!key) keepReference();
  for (let y = 0, mbAddr = 0; y < height; y += 16) {
    for (let x = 0; x < width; x += 16, mbAddr++) {
      moveTo(x, y);
      let isPlain = true;
      if (skipRun > 0) {
        begin(false);
        move(0, 0, 2, 2, skipVector());
        skipRun--;
      } else {
        isPlain = readMacroblock(key);
        check(bitsLeft() >= 0);
        if (!key && bitsLeft() > 0) skipRun = ue();
      }
      noteMacroblock(mbAddr, qp, isPlain);
    }
  }
  check(skipRun === 0 && bitsLeft() === 0);
  deblock();
}

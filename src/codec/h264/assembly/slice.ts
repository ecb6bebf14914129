/** `slice_data()` of one seat (clauses 7.3.4 and 7.3.5). Each block is reconstructed as soon as it is read. */
import { bitsLeft, check, se, u, ue } from './bits.ts';
import { chromaQp, deblock, noteMacroblock } from './deblock.ts';
import { keepReference, predictInter } from './inter.ts';
import { predict4x4, predict16x16, predictChroma } from './intra.ts';
import {
  begin,
  chromaCell,
  lumaCell,
  modeAt,
  nC,
  predictMode,
  predictVector,
  STRIDE,
  setMode,
  setTotalCoeff,
  setVector,
  skipVector,
  vector,
  vectorX,
  vectorY,
} from './neighbours.ts';
import { addBlock, clearBlock, dcs, readBlock, readChromaDc, readLumaDc } from './residual.ts';
import { cb, chromaOffset, cr, height, luma, lumaOffset, mbX, mbY, moveTo, width } from './seat.ts';
import { BLOCK_PLACES, CBP } from './tables.ts';

/** Tables 7-11 and 7-13. */
const I_NXN = 0;
const I_PCM = 25;
const P_16X16 = 0;
const P_16X8 = 1;
const P_8X16 = 2;
const P_8X8 = 3;
const FIRST_INTRA_IN_P = 5;
const CBP_CODES = 48;

let qp = 0;

/** A luma block's column plus four times its row. */
function placeOf(block: i32): i32 {
  return load<u8>(BLOCK_PLACES + block);
}

function cellOf(place: i32): i32 {
  return lumaCell() + (place >> 2) * STRIDE + (place & 3);
}

function readIntra4x4Modes(): void {
  for (let block = 0; block < 16; block++) {
    const cell = cellOf(placeOf(block));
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
  predictChroma(cb + chromaOffset(), mode);
  predictChroma(cr + chromaOffset(), mode);
}

function move(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  if (mv === 0) return;
  setVector(x, y, across, down, mv);
  predictInter(8 * x, 8 * y, 8 * across, 8 * down, mv);
}

function readMotion(mbType: i32): void {
  if (mbType >= P_8X8) for (let i = 0; i < 4; i++) check(ue() === 0); // sub_mb_type
  const across = mbType <= P_16X8 ? 2 : 1;
  const down = mbType === P_16X16 || mbType === P_8X16 ? 2 : 1;
  for (let y = 0; y < 2; y += down) {
    for (let x = 0; x < 2; x += across) {
      const mvp = predictVector(x, y, across, down);
      const mvX = vectorX(mvp) + se();
      move(x, y, across, down, vector(mvX, vectorY(mvp) + se()));
    }
  }
}

function addResidual(at: usize, stride: i32, cell: i32, coded: bool, firstScan: i32, blockQp: i32, dc: i32): void {
  const totalCoeff = coded ? readBlock(firstScan, nC(cell), blockQp) : 0;
  setTotalCoeff(cell, totalCoeff);
  if (totalCoeff | dc) addBlock(at, stride, dc);
}

function readLuma(cbp: i32, intra4x4: bool, intra16x16: bool): void {
  if (intra16x16) readLumaDc(nC(lumaCell()), qp);
  for (let block = 0; block < 16; block++) {
    const coded = (cbp & (1 << (block >> 2))) !== 0;
    if (!coded && !intra4x4 && !intra16x16) continue;
    const place = placeOf(block);
    const x = 4 * (place & 3);
    const y = place & 12;
    const at = luma + lumaOffset() + y * width + x;
    if (intra4x4) predict4x4(at, block, mbX + x, mbY + y, modeAt(cellOf(place)));
    addResidual(at, width, cellOf(place), coded, i32(intra16x16), qp, intra16x16 ? load<i32>(dcs + 4 * place) : 0);
  }
}

function readChroma(hasAc: bool): void {
  const qpC = chromaQp(qp);
  const stride = width >> 1;
  readChromaDc(0, qpC);
  readChromaDc(1, qpC);
  for (let block = 0; block < 8; block++) {
    const x = block & 1;
    const y = (block >> 1) & 1;
    const at = (block < 4 ? cb : cr) + chromaOffset() + 4 * (y * stride + x);
    addResidual(at, stride, chromaCell(block >> 2) + y * STRIDE + x, hasAc, 1, qpC, load<i32>(dcs + 4 * block));
  }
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
  if (intra16x16) predict16x16(luma + lumaOffset(), (intraType - 1) & 3);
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

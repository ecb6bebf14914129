/** Chooses the intra modes of the macroblock. */
import { predict4x4, predict16x16, predictChroma, sidesAt } from '../intra.ts';
import { cellOf, predictMode, setMode } from '../neighbours.ts';
import { blockAt, cb, chromaOffset, cr, mbX, mbY, placeOf, width } from '../seat.ts';
import { INTRA_NEEDS } from '../tables.ts';
import { ue } from './bits.ts';
import { satd } from './distortion.ts';
import { CB_OFFSET, CR_OFFSET, I_4X4, I_16X16, intra4x4Modes, mb, offsetOf, startTrial } from './macroblock.ts';
import { codeChroma, codeIntra4x4, codeIntra16x16, priceIntra4x4 } from './residual.ts';
import { lambda, qp, sadLambda, source, thorough } from './workbench.ts';

/** Above any SATD. */
const UNUSABLE = 1 << 24;
/** A 4x4 mode is priced in full if its SATD is within this factor of the best one's. */
const CONTENDER: f64 = 1.3;
const MODES_4X4 = 9;
/** Where the other modes start in INTRA_NEEDS. */
const NEEDS_16X16 = 9;
const NEEDS_CHROMA = 13;
const UNCHOSEN = -1;

const modeCosts = memory.data(4 * MODES_4X4, 4);
let lumaMode: i32 = 0;
let chromaMode: i32 = UNCHOSEN;

function canUse(need: i32, sides: i32): bool {
  return (load<u8>(INTRA_NEEDS + need) & ~sides) === 0;
}

function modeBits(mode: i32, predicted: i32): i32 {
  return mode === predicted ? 1 : 4;
}

/** Comes first for each macroblock. Returns the SATD of the best 16x16 prediction. */
export function surveyIntra(): i32 {
  let least = UNUSABLE;
  chromaMode = UNCHOSEN;
  for (let mode = 0; mode < 4; mode++) {
    if (!canUse(NEEDS_16X16 + mode, sidesAt(mbX, mbY))) continue;
    predict16x16(mode);
    const cost = satd(source, blockAt(0), width, 16, 16) + sadLambda * ue(false, 1 + mode);
    if (cost >= least) continue;
    least = cost;
    lumaMode = mode;
  }
  return least;
}

function chooseChroma(): void {
  let least = UNUSABLE;
  for (let mode = 0; mode < 4; mode++) {
    if (!canUse(NEEDS_CHROMA + mode, sidesAt(mbX, mbY))) continue;
    predictChroma(mode);
    const cost =
      satd(source + CB_OFFSET, cb + chromaOffset(), width >> 1, 8, 8) +
      satd(source + CR_OFFSET, cr + chromaOffset(), width >> 1, 8, 8) +
      sadLambda * ue(false, mode);
    if (cost >= least) continue;
    least = cost;
    chromaMode = mode;
  }
}

function codeIntraChroma(): void {
  if (chromaMode === UNCHOSEN) chooseChroma();
  mb.chromaMode = chromaMode;
  predictChroma(chromaMode);
  codeChroma();
}

export function tryIntra16x16(): void {
  startTrial(I_16X16, qp);
  mb.intra16x16Mode = lumaMode;
  predict16x16(lumaMode);
  codeIntra16x16();
  codeIntraChroma();
}

function choose4x4(block: i32, predicted: i32): i32 {
  const sides = sidesAt(mbX + (placeOf(block) & 3), mbY + (placeOf(block) & 12));
  const samples = source + offsetOf(block);
  const at = blockAt(block);
  let best = 0;
  let leastSatd = UNUSABLE;
  for (let mode = 0; mode < MODES_4X4; mode++) {
    let cost = UNUSABLE;
    if (canUse(mode, sides)) {
      predict4x4(block, mode);
      cost = satd(samples, at, width, 4, 4) + sadLambda * modeBits(mode, predicted);
    }
    store<i32>(modeCosts + 4 * mode, cost);
    if (cost >= leastSatd) continue;
    leastSatd = cost;
    best = mode;
  }
  if (!thorough) return best;

  let least = f64.MAX_VALUE;
  for (let mode = 0; mode < MODES_4X4; mode++) {
    if (<f64>load<i32>(modeCosts + 4 * mode) > CONTENDER * leastSatd) continue;
    predict4x4(block, mode);
    const cost = priceIntra4x4(block) + lambda * modeBits(mode, predicted);
    if (cost >= least) continue;
    least = cost;
    best = mode;
  }
  return best;
}

/** Gives up, and returns false, once luma alone looks sure to cost more than `limit`. */
export function tryIntra4x4(limit: f64): bool {
  let cost: f64 = 0;
  startTrial(I_4X4, qp);
  for (let block = 0; block < 16; block++) {
    const predicted = predictMode(cellOf(block));
    const mode = choose4x4(block, predicted);
    store<u8>(intra4x4Modes + block, mode);
    setMode(cellOf(block), mode);
    predict4x4(block, mode);
    cost += codeIntra4x4(block) + lambda * modeBits(mode, predicted);
    if (cost > (limit / 16) * min(16, block + 5)) return false;
  }
  codeIntraChroma();
  return true;
}

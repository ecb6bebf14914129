/** Codes the macroblock in the likely ways, and keeps the one with the least error + lambda * bits. */
import { predictInterChroma } from '../inter.ts';
import { begin, gridStride, motionCell, setVector, skipVector, vectorAt, vectorX, vectorY } from '../neighbours.ts';
import {
  luma,
  lumaOffset,
  mbX,
  mbY,
  P_8X8,
  P_8X16,
  P_16X8,
  P_16X16,
  partitionHeight,
  partitionWidth,
  width,
} from '../seat.ts';
import { ssd } from './distortion.ts';
import { locate, putLocated } from './half-samples.ts';
import { surveyIntra, tryIntra4x4, tryIntra16x16 } from './intra-search.ts';
import { keepTrial, loadSamples, mb, P_SKIP, restoreBest, SAMPLES, startTrial, vectors } from './macroblock.ts';
import { codeMacroblock } from './macroblock-layer.ts';
import { allows, search, searchCost } from './motion-search.ts';
import { takeClipped } from './quantiser.ts';
import { codeChroma, codeInterLuma } from './residual.ts';
import { key, lambda, qp, sadLambda, setQp, source, thorough } from './workbench.ts';

/** Below these costs, in bits' worth, the best choice so far is too good for the next kind to be worth trying. */
const WORTH_SEARCHING = 24;
const WORTH_SEARCHING_FAST = 64;
const WORTH_SPLITTING = 72;
const WORTH_INTRA = 48;
const WORTH_INTRA_FAST = 128;
/** As in `../../seat-rules.ts`. */
const MAX_MACROBLOCK_BITS = 3200;

const samples = memory.data(SAMPLES, 16);
let bestCost: f64 = 0;
let bestFits: bool = true;
/** The QP in force before this macroblock. */
let qpPred: i32 = 0;

/** Keeps the trial if it is the best so far. */
function judge(): void {
  const bits = mb.type === P_SKIP ? 0 : codeMacroblock(false, qpPred) + i32(!key); // mb_skip_run
  const clipped = takeClipped();
  loadSamples(luma, samples);
  const cost = <f64>ssd(source, samples) + lambda * bits;
  if (cost >= bestCost) return;
  bestCost = cost;
  bestFits = bits <= MAX_MACROBLOCK_BITS && !clipped;
  keepTrial();
}

function predict(type: i32): void {
  const across = 8 * partitionWidth(type);
  const down = 8 * partitionHeight(type);
  for (let y = 0; y < 16; y += down) {
    for (let x = 0; x < 16; x += across) {
      const mv = load<i32>(vectors + y + (x >> 1));
      locate(4 * (mbX + x) + vectorX(mv), 4 * (mbY + y) + vectorY(mv), down);
      putLocated(luma + lumaOffset() + y * width + x, width, across, down);
      predictInterChroma(x, y, across, down, mv);
    }
  }
}

function trySkip(): void {
  const mv = skipVector();
  if (!allows(0, 0, 16, 16, mv)) return;
  startTrial(P_SKIP, qp);
  store<i32>(vectors, mv);
  predict(P_16X16);
  judge();
}

/** Gives the trial the best vectors for that type, and returns their cost. */
function searchAll(type: i32, hint: i32): i32 {
  const across = partitionWidth(type);
  const down = partitionHeight(type);
  let cost = 0;
  begin(false);
  for (let y = 0; y < 2; y += down) {
    for (let x = 0; x < 2; x += across) {
      const mv = search(x, y, across, down, hint);
      store<i32>(vectors + 8 * y + 4 * x, mv);
      setVector(x, y, across, down, mv);
      cost += 2 * sadLambda + searchCost;
    }
  }
  return cost;
}

function codeInter(type: i32): void {
  startTrial(type, qp);
  predict(type);
  codeInterLuma();
  codeChroma();
  judge();
}

/** Returns the motion search's lowest cost. Its first hint is what this place had in the previous picture. */
function tryInter(): i32 {
  const whole = searchAll(P_16X16, vectorAt(motionCell() + gridStride + 1));
  const mv = load<i32>(vectors);
  codeInter(P_16X16);
  if (!thorough || bestCost < lambda * WORTH_SPLITTING) return whole;
  let least = whole;
  for (let type = P_16X8; type <= P_8X8; type++) {
    // Where neither way of halving helps, quarters seldom do.
    if (type > P_8X16 && least === whole) break;
    const cost = searchAll(type, mv);
    if (<f64>cost < 1.05 * least) codeInter(type);
    least = min(least, cost);
  }
  return least;
}

function tryIntra(interEstimate: f64): void {
  const estimate: f64 = surveyIntra();
  if (estimate < 1.3 * interEstimate) {
    tryIntra16x16();
    judge();
  }
  if (estimate < 2 * interEstimate && tryIntra4x4(bestCost)) judge();
}

function tryAll(): void {
  bestCost = f64.MAX_VALUE;
  if (key) {
    tryIntra(f64.MAX_VALUE);
    return;
  }
  trySkip();
  if (bestCost < lambda * (thorough ? WORTH_SEARCHING : WORTH_SEARCHING_FAST)) return;
  const interEstimate = tryInter();
  if (bestCost > lambda * (thorough ? WORTH_INTRA : WORTH_INTRA_FAST)) tryIntra(interEstimate);
}

/** Leaves its choice as the trial, with the samples in the picture. */
export function decide(sliceQp: i32, qpInForce: i32): void {
  qpPred = qpInForce;
  setQp(sliceQp);
  // A trial that gave up, here or in another seat, may have left it set.
  takeClipped();
  // Near QP 0, noise passes the limit on a macroblock's size, and a full-scale step the limit on a level.
  for (tryAll(); !bestFits; tryAll()) setQp(qp + 2);
  restoreBest();
}

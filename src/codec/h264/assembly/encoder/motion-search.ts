/** Finds the vector of one partition of the macroblock: from likely guesses, downhill in ever finer steps. */
import { readsInsideSeat } from '../inter.ts';
import { gridStride, motionCell, predictVector, vector, vectorAt, vectorX, vectorY } from '../neighbours.ts';
import { mbX, mbY, width } from '../seat.ts';
import { se } from './bits.ts';
import { satd } from './distortion.ts';
import { locate, putLocated, REACH, sad } from './half-samples.ts';
import { sadLambda, source, thorough } from './workbench.ts';

/** Left, right, up and down, then the diagonals. */
const STEP_X = memory.data<i8>([-1, 1, 0, 0, -1, 1, -1, 1]);
const STEP_Y = memory.data<i8>([0, 0, -1, 1, -1, -1, 1, 1]);
const MAX_MOVES = 12;
/** Above any SAD or SATD. */
const UNREACHED = 1 << 24;
/** As in `../../seat-rules.ts`. */
const VECTOR_RANGE = 256;

const trial = memory.data(256, 16);
/** By a vector's low bits: the vector last tried, and above it the pass in which it was. */
const tried = memory.data(8 * 256, 8);
let pass: u64 = 0;
let bySatd: bool = false;

/** The partition, in samples of the macroblock. */
let left: i32 = 0;
let top: i32 = 0;
let across: i32 = 0;
let down: i32 = 0;

let predicted: i32 = 0;
let best: i32 = 0;
/** Of the last vector found: its error, and the bits of its difference from the predicted one. */
export let searchCost: i32 = 0;

/** Whether a partition, in samples of the macroblock, may use this vector. */
export function allows(x: i32, y: i32, columns: i32, rows: i32, mv: i32): bool {
  const from = mbX + x + (vectorX(mv) >> 2);
  return (
    from >= -REACH &&
    from + columns < width + REACH &&
    <u32>((vectorX(mv) + VECTOR_RANGE) | (vectorY(mv) + VECTOR_RANGE)) < <u32>(2 * VECTOR_RANGE) &&
    readsInsideSeat(mbY + y, rows, mv)
  );
}

function startPass(usesSatd: bool): void {
  bySatd = usesSatd;
  pass++;
  searchCost = UNREACHED;
}

function consider(mv: i32): void {
  const slot = tried + 8 * ((mv & 15) | ((mv >> 12) & 0xf0));
  const entry = (pass << 32) | <u32>mv;
  if (load<u64>(slot) === entry) return;
  store<u64>(slot, entry);

  let cost = sadLambda * (se(false, vectorX(mv) - vectorX(predicted)) + se(false, vectorY(mv) - vectorY(predicted)));
  if (cost >= searchCost || !allows(left, top, across, down, mv)) return;
  const samples = source + 16 * top + left;
  locate(4 * (mbX + left) + vectorX(mv), 4 * (mbY + top) + vectorY(mv), down);
  if (bySatd) putLocated(trial, 16, 16, down);
  cost += bySatd ? satd(samples, trial, 16, across, down) : sad(samples, across, down);
  if (cost >= searchCost) return;
  searchCost = cost;
  best = mv;
}

/** Near the top or bottom edge, only the horizontal part of a neighbour's vector may be usable. */
function guess(mv: i32): void {
  consider(allows(left, top, across, down, mv) ? mv : vector(vectorX(mv), 0));
}

/** `step` is in quarter samples. */
function descend(step: i32, directions: i32): void {
  for (let move = 0; move < MAX_MOVES; move++) {
    const centre = best;
    for (let i = 0; i < directions; i++)
      consider(vector(vectorX(centre) + step * load<i8>(STEP_X + i), vectorY(centre) + step * load<i8>(STEP_Y + i)));
    if (best === centre) return;
  }
}

/** The partition is in units of 8 samples. `hint` is one more vector to start from. */
export function search(x: i32, y: i32, columns: i32, rows: i32, hint: i32): i32 {
  left = 8 * x;
  top = 8 * y;
  across = 8 * columns;
  down = 8 * rows;
  predicted = predictVector(x, y, columns, rows);
  startPass(false);
  guess(predicted);
  guess(hint);
  consider(0);
  if (columns + rows === 4) {
    guess(vectorAt(motionCell() - 1));
    guess(vectorAt(motionCell() - gridStride));
    guess(vectorAt(motionCell() - gridStride + 2));
    if (thorough) descend(12, 8);
  }
  descend(4, 4);
  descend(2, 4);
  if (thorough) {
    startPass(true);
    consider(best);
    consider(predicted);
  }
  descend(1, 4);
  return best;
}

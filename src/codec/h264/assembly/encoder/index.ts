/** The WebAssembly half of `../../seat-encoder.ts`, in AssemblyScript: `slice_data()` of one picture (clause 7.3.4). */
import { deblock, layNotes, noteMacroblock } from '../deblock.ts';
import { keepReference, layReference } from '../inter.ts';
import { begin, layGrids, makeAllUnavailable, skipVector } from '../neighbours.ts';
import { chooseSeat, height, moveTo, P_16X16, setSeatSize, width } from '../seat.ts';
import { finishBits, startBits, ue } from './bits.ts';
import { forgetHalfSamples, layHalfSamples } from './half-samples.ts';
import { loadSamples, mb, P_SKIP } from './macroblock.ts';
import { codeMacroblock, hasQpDelta } from './macroblock-layer.ts';
import { decide } from './mode-decision.ts';
import { isStill, layGate, pass } from './noise-gate.ts';
import { setEffort, source } from './workbench.ts';

let input: usize = 0;
let output: usize = 0;

/** What an encoder keeps between frames lies from here to `inputStart`. It begins with the reconstruction, as I420. */
export function stateStart(): usize {
  return __heap_base;
}

/** The picture to be coded, as I420. */
export function inputStart(): usize {
  return input;
}

export function outputStart(): usize {
  return output;
}

/** Arranges memory for a seat of that size, and returns how much it needs. */
export function layOut(seatWidth: i32, seatHeight: i32, mostOutputBytes: i32): usize {
  const macroblocks = (seatWidth * seatHeight) >> 8;
  const pictureBytes = 384 * macroblocks;
  setSeatSize(seatWidth, seatHeight);
  chooseSeat(stateStart(), 1, 0);
  input = layGrids(layGate(stateStart() + pictureBytes, macroblocks), seatWidth, seatHeight);
  output = layNotes(input + pictureBytes, macroblocks);
  return layHalfSamples(layReference(output + mostOutputBytes, seatWidth, seatHeight));
}

/** Returns the slice's length in bytes. `gated`: what only shows new noise is skipped. */
export function encode(key: bool, sliceQp: i32, thorough: bool, gated: bool): i32 {
  let qp = sliceQp;
  let mbSkipRun = 0;
  setEffort(key, thorough);
  makeAllUnavailable();
  startBits(output);
  if (!key) keepReference();
  forgetHalfSamples();
  for (let y = 0, mbAddr = 0; y < height; y += 16) {
    for (let x = 0; x < width; x += 16, mbAddr++) {
      moveTo(x, y);
      loadSamples(input, source);
      if (gated && !key && skipVector() === 0 && isStill(mbAddr, sliceQp)) {
        // Its samples are there already.
        begin(false);
        noteMacroblock(mbAddr, qp, true);
        mbSkipRun++;
        continue;
      }
      if (gated) pass(mbAddr, sliceQp);
      decide(sliceQp, qp);
      if (mb.type === P_SKIP) mbSkipRun++;
      else if (!key) {
        ue(true, mbSkipRun);
        mbSkipRun = 0;
      }
      codeMacroblock(true, qp);
      if (hasQpDelta()) qp = mb.qp;
      noteMacroblock(mbAddr, qp, mb.type === P_SKIP || (mb.type === P_16X16 && (mb.cbp & 15) === 0));
    }
  }
  if (mbSkipRun > 0) ue(true, mbSkipRun);
  deblock();
  return <i32>(finishBits() - output);
}

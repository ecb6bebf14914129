/**
 * Tells a macroblock that has changed from one that only shows new sensor noise, which squared error alone would
 * pay to copy. It compares with the samples that last got through, so slow change adds up until it does too.
 */
import { BLOCKS, FIRST_CHROMA_BLOCK } from '../seat.ts';
import { subtract4x4, sumOfDifferences } from './distortion.ts';
import { offsetOf, SAMPLES } from './macroblock.ts';
import { source } from './workbench.ts';

/** The strongest noise to see through, as a standard deviation. Two noisy pictures differ by twice its variance. */
const MAX_NOISE = 8;
/** White noise gives all 4x4 blocks about the same energy, and puts a 16th of it in their means. These allow for chance. */
const MAX_BLOCK_ENERGY: f64 = 3.5;
const MAX_MEAN_ENERGY: f64 = 2.75;
/** A difference of about one level in each sample of a block, which is rounding whatever its shape. */
const ROUNDING_ENERGY = 16;
/** A still macroblock is looked at again once QP has fallen by more than this, so that it can sharpen. */
const QP_SLACK = 2;

/** By macroblock: its samples, and 255 less their QP, so that zero stands for none. */
let passed: usize = 0;
let fineness: usize = 0;

/** Puts those at `at`, and returns where they end. */
export function layGate(at: usize, macroblocks: i32): usize {
  passed = at;
  fineness = at + SAMPLES * macroblocks;
  return fineness + macroblocks;
}

function differsByNoise(before: usize, firstBlock: i32, endBlock: i32): bool {
  const blocks = endBlock - firstBlock;
  let total = 0;
  let largest = 0;
  let squaredSums = 0;
  for (let block = firstBlock; block < endBlock; block++) {
    const energy = subtract4x4(source + offsetOf(block), before + offsetOf(block), 16);
    const sum = sumOfDifferences();
    total += energy;
    largest = max(largest, energy);
    squaredSums += sum * sum;
  }
  if (largest <= ROUNDING_ENERGY) return true;
  return (
    total <= 2 * MAX_NOISE * MAX_NOISE * 16 * blocks &&
    <f64>(largest * blocks) <= MAX_BLOCK_ENERGY * total &&
    <f64>squaredSums <= MAX_MEAN_ENERGY * total
  );
}

export function isStill(mbAddr: i32, qp: i32): bool {
  const before = passed + SAMPLES * mbAddr;
  return (
    qp + QP_SLACK >= 255 - <i32>load<u8>(fineness + mbAddr) &&
    differsByNoise(before, 0, FIRST_CHROMA_BLOCK) &&
    differsByNoise(before, FIRST_CHROMA_BLOCK, BLOCKS)
  );
}

/** Records that the encoder has weighed the source's samples at this QP. */
export function pass(mbAddr: i32, qp: i32): void {
  memory.copy(passed + SAMPLES * mbAddr, source, SAMPLES);
  store<u8>(fineness + mbAddr, 255 - qp);
}

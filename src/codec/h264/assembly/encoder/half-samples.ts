/** The previous picture's luma at every half sample, so that trying a vector costs only a mean of two blocks. */
import { copyStride, halfColumn, lumaCopy, putHalfSamples } from '../inter.ts';
import { height, width } from '../seat.ts';
import { absoluteDifferences, sumOf32 } from './distortion.ts';

/** How far past the left or right edge a block may reach, in luma samples. Further out, it would look the same. */
export const REACH = 16;

/** A byte for each band of 16 rows: whether it has been made. */
let made: usize = 0;
/** Set by `locate`: where the two blocks start whose mean is the prediction. */
let first: usize = 0;
let second: usize = 0;

/** After the samples that Figure 8-4 calls G, which end at `at`, come planes of b, h and j. Returns where all ends. */
export function layHalfSamples(at: usize): usize {
  made = at + 3 * copyStride * height;
  return made + (height >> 4);
}

export function forgetHalfSamples(): void {
  memory.fill(made, 0, height >> 4);
}

function halfSampleAt(x: i32, y: i32): usize {
  return lumaCopy + (((x & 1) + 2 * (y & 1)) * height + (y >> 1)) * copyStride + (x >> 1);
}

/** Near the top and the bottom some come from outside the picture, and no allowed vector uses those. */
function makeBand(band: i32): void {
  store<bool>(made + band, true);
  for (let plane = 1; plane < 4; plane++) {
    const y = 32 * band + (plane >> 1);
    for (let x = (plane & 1) - 2 * REACH; x < 2 * (width + REACH); x += 16)
      putHalfSamples(x, y, halfSampleAt(x, y), copyStride, 16, false);
  }
}

/** Chooses the block of so many rows from that quarter sample, for the functions below. */
export function locate(quarterX: i32, quarterY: i32, rows: i32): void {
  if ((quarterX | quarterY) & 3) {
    const last = min((quarterY >> 2) + rows, height - 1) >> 4;
    for (let band = quarterY >> 6; band <= last; band++) if (!load<bool>(made + band)) makeBand(band);
  }
  first = halfSampleAt(halfColumn(quarterX, quarterY, 0), quarterY >> 1);
  second = halfSampleAt(halfColumn(quarterX, quarterY, 1), (quarterY + 1) >> 1);
}

function rowAt(offset: i32): v128 {
  return i8x16.avgr_u(v128.load(first + offset), v128.load(second + offset));
}

/** The sum of absolute differences from `samples`, which lie in rows of 16. */
export function sad(samples: usize, across: i32, down: i32): i32 {
  let total = i16x8.splat(0);
  for (let row = 0, at = 0; row < 16 * down; row += 16, at += copyStride)
    total = i16x8.add(total, i16x8.extadd_pairwise_i8x16_u(absoluteDifferences(v128.load(samples + row), rowAt(at))));
  const sums = i32x4.extadd_pairwise_i16x8_u(total);
  return across === 16 ? sumOf32(sums) : i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
}

/** Clause 8.4.2.2.1. */
export function putLocated(to: usize, stride: i32, across: i32, down: i32): void {
  for (let row = 0, at = 0; row < down; row++, at += copyStride, to += stride) {
    if (across === 16) v128.store(to, rowAt(at));
    else v128.store64_lane(to, rowAt(at), 0);
  }
}

/**
 * Codes what a prediction misses. Each function finds the prediction in the picture, sets the trial's levels and its
 * pattern, and leaves in the picture what a decoder will have.
 */
import { chromaQp } from '../deblock.ts';
import { cellOf, lumaCell, nC, setTotalCoeff } from '../neighbours.ts';
import { BLOCKS, blockAt, FIRST_CHROMA_BLOCK, placeOf, strideOf } from '../seat.ts';
import { LEVELS_PER_COEFFICIENT } from '../tables.ts';
import {
  addBlock,
  cellAt,
  chromaDcTerm,
  clearBlock,
  dcs,
  decodeChromaDc,
  decodeLumaDc,
  hadamardLines,
  inverseLines,
  place,
  scaleOf,
  setBlock,
  setTransposed,
  block as values,
} from '../transform.ts';
import { CHROMA_DC_NC, codedScans, levelAt } from './cavlc.ts';
import { differences, subtract4x4, sumOfDifferences } from './distortion.ts';
import { CHROMA_DC_BLOCK, clearLevels, LUMA_DC_BLOCK, levelsOf, mb, offsetOf } from './macroblock.ts';
import { gain, leaveEmpty, quantise, setExact } from './quantiser.ts';
import { lambda, source } from './workbench.ts';

/** About what it adds to coded_block_pattern to switch a group of blocks on. */
const PATTERN_BITS: f64 = 1.5;
/** A block with less energy than this, in squared levels, has no coefficient worth its bits. */
const NEGLIGIBLE_ENERGY: f64 = 0.7;
/** Decoders work in 16 bits, and some add the final rounding term of 32 first. */
const MAX_INTERMEDIATE = 32767 - 32;

function levelsPerCoefficient(qp: i32, scan: i32): f64 {
  return load<f64>(LEVELS_PER_COEFFICIENT + 8 * (16 * qp + scan));
}

/** The squared error, in samples, that an error of one level causes. */
function squaredStep(qp: i32): f64 {
  return <f64>(scaleOf(qp, 0) * scaleOf(qp, 0)) / 256;
}

function dcOf(block: i32): usize {
  return dcs + 4 * (block < FIRST_CHROMA_BLOCK ? placeOf(block) : block - FIRST_CHROMA_BLOCK);
}

function forwardLines(a: v128, b: v128, c: v128, d: v128, first: bool): void {
  const outerSum = i32x4.add(a, d);
  const outerDifference = i32x4.sub(a, d);
  const innerSum = i32x4.add(b, c);
  const innerDifference = i32x4.sub(b, c);
  const second = i32x4.add(i32x4.shl(outerDifference, 1), innerDifference);
  const fourth = i32x4.sub(outerDifference, i32x4.shl(innerDifference, 1));
  if (first) setTransposed(i32x4.add(outerSum, innerSum), second, i32x4.sub(outerSum, innerSum), fourth);
  else setBlock(i32x4.add(outerSum, innerSum), second, i32x4.sub(outerSum, innerSum), fourth);
}

/** From `differences` to `values`. */
function forwardTransform(): void {
  forwardLines(
    v128.load16x4_s(differences),
    v128.load16x4_s(differences, 8),
    v128.load16x4_s(differences, 16),
    v128.load16x4_s(differences, 24),
    true,
  );
  forwardLines(v128.load(values), v128.load(values, 16), v128.load(values, 32), v128.load(values, 48), false);
}

/** With a `firstScan` of 1, the block's DC goes to `dcs` instead. Returns the squared error of its prediction. */
function quantiseBlock(block: i32, qp: i32, firstScan: i32): i32 {
  const cell = cellOf(block);
  const energy = subtract4x4(source + offsetOf(block), blockAt(block), strideOf(block));
  let dc = 0;
  if (firstScan === 1) {
    dc = sumOfDifferences();
    store<i32>(dcOf(block), dc);
  }
  if (<f64>(energy - ((dc * dc) >> 4)) < NEGLIGIBLE_ENERGY * squaredStep(qp)) {
    setTotalCoeff(cell, leaveEmpty(nC(cell)));
    return energy;
  }
  forwardTransform();
  for (let i = firstScan; i < 16; i++) setExact(i, levelsPerCoefficient(qp, i) * load<i32>(cellAt(i)));
  clearBlock();
  setTotalCoeff(cell, quantise(levelsOf(block), firstScan, 16, nC(cell), squaredStep(qp) / lambda));
  return energy;
}

function drop(block: i32): void {
  clearLevels(levelsOf(block));
  setTotalCoeff(cellOf(block), 0);
}

/** Quantises blocks that the pattern switches on together. Returns false, with no levels, if they do not pay. */
function quantiseGroup(firstBlock: i32, endBlock: i32, qp: i32, firstScan: i32): bool {
  let total: f64 = 0;
  for (let block = firstBlock; block < endBlock; block++) {
    quantiseBlock(block, qp, firstScan);
    total += gain;
  }
  if (total > PATTERN_BITS) return true;
  for (let block = firstBlock; block < endBlock; block++) drop(block);
  return false;
}

/** Returns the sum of their magnitudes, which no intermediate value exceeds. */
function placeScaled(levels: usize, qp: i32): i32 {
  let sum = 0;
  for (let rest = codedScans(levels); rest !== 0; rest &= rest - 1) {
    const scaled = levelAt(levels, ctz(rest)) * scaleOf(qp, ctz(rest));
    place(ctz(rest), scaled);
    sum += abs(scaled);
  }
  return sum;
}

/** Whether what was placed passes 16 bits at any step, which the standard forbids and decoders disagree on. */
function overflows(dc: i32): bool {
  let largest = 0;
  store<i32>(values, load<i32>(values) + dc);
  for (let pass = 0; pass < 3; pass++) {
    if (pass > 0) inverseLines(pass === 1);
    for (let at = 0; at < 64; at += 4) largest = max(largest, abs(load<i32>(values + at)));
  }
  clearBlock();
  return largest > MAX_INTERMEDIATE;
}

function reconstruct(block: i32, qp: i32, dc: i32): void {
  const levels = levelsOf(block);
  if (codedScans(levels) === 0 && dc === 0) return;
  if (placeScaled(levels, qp) + abs(dc) > MAX_INTERMEDIATE) {
    // Coarse steps on a full-scale residual can overshoot. A DC alone cannot.
    while (overflows(dc) && codedScans(levels) !== 0) {
      for (let i = 0; i < 16; i++) store<i16>(levels + 2 * i, levelAt(levels, i) / 2);
      placeScaled(levels, qp);
    }
    placeScaled(levels, qp);
  }
  addBlock(blockAt(block), strideOf(block), dc);
}

export function codeInterLuma(): void {
  for (let first = 0; first < 16; first += 4) {
    if (!quantiseGroup(first, first + 4, mb.qp, 0)) continue;
    mb.cbp |= 1 << (first >> 2);
    for (let block = first; block < first + 4; block++) reconstruct(block, mb.qp, 0);
  }
}

/** What an Intra_4x4 block would cost, in squared error, with the prediction it has now. Changes no sample. */
export function priceIntra4x4(block: i32): f64 {
  const energy = quantiseBlock(block, mb.qp, 0);
  drop(block);
  return <f64>energy - lambda * gain;
}

/** Returns the cost, as `priceIntra4x4` does. */
export function codeIntra4x4(block: i32): f64 {
  const energy = quantiseBlock(block, mb.qp, 0);
  if (codedScans(levelsOf(block)) !== 0) mb.cbp |= 1 << (block >> 2);
  reconstruct(block, mb.qp, 0);
  return <f64>energy - lambda * gain;
}

export function codeIntra16x16(): void {
  const qp = mb.qp;
  const levels = levelsOf(LUMA_DC_BLOCK);
  if (quantiseGroup(0, 16, qp, 1)) mb.cbp |= 15;
  memory.copy(values, dcs, 64);
  hadamardLines(true);
  hadamardLines(false);
  for (let i = 0; i < 16; i++) setExact(i, (levelsPerCoefficient(qp, 0) * load<i32>(cellAt(i))) / 4);
  quantise(levels, 0, 16, nC(lumaCell()), squaredStep(qp) / lambda);
  for (let i = 0; i < 16; i++) place(i, levelAt(levels, i));
  decodeLumaDc(qp);
  for (let block = 0; block < 16; block++) reconstruct(block, qp, load<i32>(dcOf(block)));
}

/** Returns the gain. */
function quantiseChromaDc(iCbCr: i32, qp: i32): f64 {
  const at = dcs + 16 * iCbCr;
  const levels = levelsOf(CHROMA_DC_BLOCK + iCbCr);
  let sum = i32x4.splat(0);
  for (let i = 0; i < 4; i++) sum = i32x4.add(sum, chromaDcTerm(i, load<i32>(at + 4 * i)));
  v128.store(at, sum);
  for (let i = 0; i < 4; i++) setExact(i, (levelsPerCoefficient(qp, 0) * load<i32>(at + 4 * i)) / 2);
  quantise(levels, 0, 4, CHROMA_DC_NC, squaredStep(qp) / lambda);
  sum = i32x4.splat(0);
  for (let i = 0; i < 4; i++) sum = i32x4.add(sum, chromaDcTerm(i, levelAt(levels, i)));
  decodeChromaDc(iCbCr, sum, qp);
  return gain;
}

export function codeChroma(): void {
  const qp = chromaQp(mb.qp);
  const hasAc = quantiseGroup(FIRST_CHROMA_BLOCK, BLOCKS, qp, 1);
  const dcGain = quantiseChromaDc(0, qp) + quantiseChromaDc(1, qp);
  if (!hasAc && dcGain <= PATTERN_BITS) return;
  mb.cbp |= hasAc ? 32 : 16;
  for (let block = FIRST_CHROMA_BLOCK; block < BLOCKS; block++) reconstruct(block, qp, load<i32>(dcOf(block)));
}

/** Reads blocks of levels (clause 9.2), and adds what they stand for to the prediction (clause 8.5). */
import { check, symbol, u, zeros } from './bits.ts';
import { CODES, LEVEL_SCALE, ZIGZAG } from './tables.ts';

/** Where each kind of code starts in CODES. */
const COEFF_TOKEN = 0;
const TOTAL_ZEROS = 5;
const TOTAL_ZEROS_CHROMA_DC = 20;
const RUN_BEFORE = 23;

/** The last block's levels, highest frequency first, and the scan position of each. */
const levels = memory.data(4 * 16, 4);
const scans = memory.data(16);
/** 4x4 of 32 bits, column by column. It is all zero between blocks. */
const block = memory.data(4 * 16, 16);
/** The DC of each 4x4 block, row by row: 16 of luma, or 4 of Cb and 4 of Cr. */
export const dcs = memory.data(4 * 16, 16);

function code(table: i32): i32 {
  return symbol(load<u32>(CODES + 4 * table));
}

function scaleOf(qp: i32, scan: i32): i32 {
  return load<i32>(LEVEL_SCALE + 4 * (16 * qp + scan));
}

/** `residual_block_cavlc()`. Returns TotalCoeff. */
function readLevels(maxNumCoeff: i32, nC: i32): i32 {
  const coeffToken = code(COEFF_TOKEN + (nC < 0 ? 0 : nC < 2 ? 1 : nC < 4 ? 2 : nC < 8 ? 3 : 4));
  const totalCoeff = coeffToken >> 2;
  const trailingOnes = coeffToken & 3;
  if (totalCoeff === 0) return 0;
  for (let i = 0; i < trailingOnes; i++) store<i32>(levels + 4 * i, 1 - 2 * u(1));
  let suffixLength = i32(totalCoeff > 10 && trailingOnes < 3);
  for (let i = trailingOnes; i < totalCoeff; i++) {
    const prefix = zeros(15);
    let levelCode =
      (prefix << suffixLength) + u(prefix === 15 ? 12 : prefix === 14 && !suffixLength ? 4 : suffixLength);
    if (prefix === 15 && suffixLength === 0) levelCode += 15;
    if (i === trailingOnes && trailingOnes < 3) levelCode += 2;
    const magnitude = (levelCode + 2) >> 1;
    store<i32>(levels + 4 * i, levelCode & 1 ? -magnitude : magnitude);
    suffixLength = max(suffixLength, 1);
    if (suffixLength < 6 && magnitude > 3 << (suffixLength - 1)) suffixLength++;
  }
  const totalZeros = maxNumCoeff === 4 ? TOTAL_ZEROS_CHROMA_DC : TOTAL_ZEROS;
  let zerosLeft = totalCoeff < maxNumCoeff ? code(totalZeros + totalCoeff - 1) : 0;
  check(totalCoeff + zerosLeft <= maxNumCoeff);
  for (let i = 0; i < totalCoeff; i++) {
    if (i > 0 && zerosLeft > 0) zerosLeft -= code(RUN_BEFORE + min(zerosLeft, 7) - 1);
    check(zerosLeft >= 0);
    store<u8>(scans + i, totalCoeff - 1 - i + zerosLeft);
  }
  return totalCoeff;
}

function place(scan: i32, value: i32): void {
  const raster: i32 = load<u8>(ZIGZAG + scan);
  store<i32>(block + 16 * (raster & 3) + (raster & 12), value);
}

function setBlock(a: v128, b: v128, c: v128, d: v128): void {
  v128.store(block, a);
  v128.store(block, b, 16);
  v128.store(block, c, 32);
  v128.store(block, d, 48);
}

export function clearBlock(): void {
  const zero = i32x4.splat(0);
  setBlock(zero, zero, zero, zero);
}

function setTransposed(a: v128, b: v128, c: v128, d: v128): void {
  const ab0 = v128.shuffle<i32>(a, b, 0, 4, 1, 5);
  const ab1 = v128.shuffle<i32>(a, b, 2, 6, 3, 7);
  const cd0 = v128.shuffle<i32>(c, d, 0, 4, 1, 5);
  const cd1 = v128.shuffle<i32>(c, d, 2, 6, 3, 7);
  setBlock(
    v128.shuffle<i64>(ab0, cd0, 0, 2),
    v128.shuffle<i64>(ab0, cd0, 1, 3),
    v128.shuffle<i64>(ab1, cd1, 0, 2),
    v128.shuffle<i64>(ab1, cd1, 1, 3),
  );
}

/** Each of these transforms four lines at once. The first of two passes also turns columns into rows. */
function inverseLines(first: bool): void {
  const e0 = i32x4.add(v128.load(block), v128.load(block, 32));
  const e1 = i32x4.sub(v128.load(block), v128.load(block, 32));
  const e2 = i32x4.sub(i32x4.shr_s(v128.load(block, 16), 1), v128.load(block, 48));
  const e3 = i32x4.add(v128.load(block, 16), i32x4.shr_s(v128.load(block, 48), 1));
  if (first) setTransposed(i32x4.add(e0, e3), i32x4.add(e1, e2), i32x4.sub(e1, e2), i32x4.sub(e0, e3));
  else setBlock(i32x4.add(e0, e3), i32x4.add(e1, e2), i32x4.sub(e1, e2), i32x4.sub(e0, e3));
}

function hadamardLines(first: bool): void {
  const s0 = i32x4.add(v128.load(block), v128.load(block, 16));
  const d0 = i32x4.sub(v128.load(block), v128.load(block, 16));
  const s1 = i32x4.add(v128.load(block, 32), v128.load(block, 48));
  const d1 = i32x4.sub(v128.load(block, 32), v128.load(block, 48));
  if (first) setTransposed(i32x4.add(s0, s1), i32x4.sub(s0, s1), i32x4.sub(d0, d1), i32x4.add(d0, d1));
  else setBlock(i32x4.add(s0, s1), i32x4.sub(s0, s1), i32x4.sub(d0, d1), i32x4.add(d0, d1));
}

/** Clause 8.5.10. */
export function readLumaDc(nC: i32, qp: i32): void {
  const totalCoeff = readLevels(16, nC);
  for (let i = 0; i < totalCoeff; i++) place(load<u8>(scans + i), load<i32>(levels + 4 * i));
  hadamardLines(true);
  hadamardLines(false);
  for (let at = 0; at < 64; at += 4) store<i32>(dcs + at, (load<i32>(block + at) * scaleOf(qp, 0) + 2) >> 2);
  clearBlock();
}

/** Clause 8.5.11. Each level adds to all four blocks, with the signs of its row of the transform. */
export function readChromaDc(iCbCr: i32, qp: i32): void {
  const totalCoeff = readLevels(4, -1);
  let sum = i32x4.splat(0);
  for (let i = 0; i < totalCoeff; i++) {
    const scan: i32 = load<u8>(scans + i);
    let term = i32x4.splat(load<i32>(levels + 4 * i));
    if (scan & 1) term = i32x4.mul(term, i32x4(1, -1, 1, -1));
    if (scan & 2) term = i32x4.mul(term, i32x4(1, 1, -1, -1));
    sum = i32x4.add(sum, term);
  }
  v128.store(dcs + 16 * iCbCr, i32x4.shr_s(i32x4.mul(sum, i32x4.splat(scaleOf(qp, 0))), 1));
}

/** Reads a block from that scan position on, for `addBlock`. Returns TotalCoeff. */
export function readBlock(firstScan: i32, nC: i32, qp: i32): i32 {
  const totalCoeff = readLevels(16 - firstScan, nC);
  for (let i = 0; i < totalCoeff; i++) {
    const scan = firstScan + <i32>load<u8>(scans + i);
    place(scan, load<i32>(levels + 4 * i) * scaleOf(qp, scan));
  }
  return totalCoeff;
}

/** Clause 8.5.12. `dc` is zero unless it was coded apart. */
export function addBlock(at: usize, stride: i32, dc: i32): void {
  store<i32>(block, load<i32>(block) + dc + 32);
  inverseLines(true);
  inverseLines(false);
  for (let row = 0; row < 4; row++, at += stride) {
    const residual = i32x4.shr_s(v128.load(block + 16 * row), 6);
    const sum = i16x8.add_sat_s(i16x8.narrow_i32x4_s(residual, residual), v128.load8x8_u(at));
    v128.store32_lane(at, i8x16.narrow_i16x8_u(sum, sum), 0);
  }
  clearBlock();
}

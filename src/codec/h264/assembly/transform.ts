/** The transforms and scaling of clause 8.5, four lines at a time. */
import { LEVEL_SCALE, ZIGZAG } from './tables.ts';

/** 4x4 of 32 bits, column by column. It is all zero between blocks. */
export const block = memory.data(4 * 16, 16);
/** The DC of each 4x4 block, row by row: 16 of luma, or 4 of Cb and 4 of Cr. */
export const dcs = memory.data(4 * 16, 16);

export function scaleOf(qp: i32, scan: i32): i32 {
  return load<i32>(LEVEL_SCALE + 4 * (16 * qp + scan));
}

/** Where that scan position is in `block`. */
export function cellAt(scan: i32): usize {
  const raster: i32 = load<u8>(ZIGZAG + scan);
  return block + 16 * (raster & 3) + (raster & 12);
}

export function place(scan: i32, value: i32): void {
  store<i32>(cellAt(scan), value);
}

export function setBlock(a: v128, b: v128, c: v128, d: v128): void {
  v128.store(block, a);
  v128.store(block, b, 16);
  v128.store(block, c, 32);
  v128.store(block, d, 48);
}

export function clearBlock(): void {
  const zero = i32x4.splat(0);
  setBlock(zero, zero, zero, zero);
}

export function setTransposed(a: v128, b: v128, c: v128, d: v128): void {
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
export function inverseLines(first: bool): void {
  const e0 = i32x4.add(v128.load(block), v128.load(block, 32));
  const e1 = i32x4.sub(v128.load(block), v128.load(block, 32));
  const e2 = i32x4.sub(i32x4.shr_s(v128.load(block, 16), 1), v128.load(block, 48));
  const e3 = i32x4.add(v128.load(block, 16), i32x4.shr_s(v128.load(block, 48), 1));
  if (first) setTransposed(i32x4.add(e0, e3), i32x4.add(e1, e2), i32x4.sub(e1, e2), i32x4.sub(e0, e3));
  else setBlock(i32x4.add(e0, e3), i32x4.add(e1, e2), i32x4.sub(e1, e2), i32x4.sub(e0, e3));
}

export function hadamardLines(first: bool): void {
  const s0 = i32x4.add(v128.load(block), v128.load(block, 16));
  const d0 = i32x4.sub(v128.load(block), v128.load(block, 16));
  const s1 = i32x4.add(v128.load(block, 32), v128.load(block, 48));
  const d1 = i32x4.sub(v128.load(block, 32), v128.load(block, 48));
  if (first) setTransposed(i32x4.add(s0, s1), i32x4.sub(s0, s1), i32x4.sub(d0, d1), i32x4.add(d0, d1));
  else setBlock(i32x4.add(s0, s1), i32x4.sub(s0, s1), i32x4.sub(d0, d1), i32x4.add(d0, d1));
}

/** Clause 8.5.10: from the levels that were placed to `dcs`. */
export function decodeLumaDc(qp: i32): void {
  hadamardLines(true);
  hadamardLines(false);
  for (let at = 0; at < 64; at += 4) store<i32>(dcs + at, (load<i32>(block + at) * scaleOf(qp, 0) + 2) >> 2);
  clearBlock();
}

/** Clause 8.5.11: each value adds to all four results, with the signs of its row of the transform. */
export function chromaDcTerm(index: i32, value: i32): v128 {
  let term = i32x4.splat(value);
  if (index & 1) term = i32x4.mul(term, i32x4(1, -1, 1, -1));
  if (index & 2) term = i32x4.mul(term, i32x4(1, 1, -1, -1));
  return term;
}

/** From the sum of the levels' terms to `dcs`. */
export function decodeChromaDc(iCbCr: i32, sum: v128, qp: i32): void {
  v128.store(dcs + 16 * iCbCr, i32x4.shr_s(i32x4.mul(sum, i32x4.splat(scaleOf(qp, 0))), 1));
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

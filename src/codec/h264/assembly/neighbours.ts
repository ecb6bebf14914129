/** What macroblocks predict from one another, in grids whose borders are unavailable, as in `../neighbours.ts`. */
import { height, MAX_SIDE, mbX, mbY, width } from './seat.ts';

const UNAVAILABLE = -1;
const INTRA = 0;
const INTER = 1;
const INTRA_4X4_DC = 2;

/** In cells, of every grid. */
export const STRIDE = 128;
const LUMA_CELLS = STRIDE * (MAX_SIDE / 4 + 1);
const HALF_CELLS = STRIDE * (MAX_SIDE / 8 + 1);

/** By 4x4 block: luma, then Cb and Cr. */
const totalCoeffs = memory.data(LUMA_CELLS + 2 * HALF_CELLS);
const modes = memory.data(LUMA_CELLS);
/** By 8x8 block. A vector has x in its low half and y in its high half. */
const kinds = memory.data(HALF_CELLS);
const vectors = memory.data(4 * HALF_CELLS, 16);
memory.fill(totalCoeffs, <u8>UNAVAILABLE, LUMA_CELLS + 2 * HALF_CELLS);
memory.fill(modes, <u8>UNAVAILABLE, LUMA_CELLS);
memory.fill(kinds, <u8>UNAVAILABLE, HALF_CELLS);

/** The right border moves with the seat's size. */
export function closeRightBorder(): void {
  for (let row = 1; row <= height >> 3; row++) store<i8>(kinds + row * STRIDE + (width >> 3) + 1, UNAVAILABLE);
}

/** The cells of the current macroblock's first blocks. */
export function lumaCell(): i32 {
  return ((mbY >> 2) + 1) * STRIDE + (mbX >> 2) + 1;
}

export function motionCell(): i32 {
  return ((mbY >> 3) + 1) * STRIDE + (mbX >> 3) + 1;
}

export function chromaCell(iCbCr: i32): i32 {
  return LUMA_CELLS + iCbCr * HALF_CELLS + motionCell();
}

/** Starts the current macroblock as one with no coefficients, no Intra_4x4 modes and no motion. */
export function begin(intra: bool): void {
  const first = lumaCell();
  for (let cell = first; cell < first + 4 * STRIDE; cell += STRIDE) {
    store<u32>(totalCoeffs + cell, 0);
    store<u32>(modes + cell, INTRA_4X4_DC * 0x01010101);
  }
  const motion = motionCell();
  for (let cell = motion; cell < motion + 2 * STRIDE; cell += STRIDE) {
    store<u16>(totalCoeffs + LUMA_CELLS + cell, 0);
    store<u16>(totalCoeffs + LUMA_CELLS + HALF_CELLS + cell, 0);
    store<u16>(kinds + cell, (intra ? INTRA : INTER) * 0x0101);
    store<u64>(vectors + 4 * cell, 0);
  }
}

/** Clause 9.2.1. */
export function nC(cell: i32): i32 {
  const nA: i32 = load<i8>(totalCoeffs + cell - 1);
  const nB: i32 = load<i8>(totalCoeffs + cell - STRIDE);
  return (nA | nB) >= 0 ? (nA + nB + 1) >> 1 : max(max(nA, nB), 0);
}

export function setTotalCoeff(cell: i32, totalCoeff: i32): void {
  store<i8>(totalCoeffs + cell, totalCoeff);
}

export function hasCoefficients(cell: i32): bool {
  return load<i8>(totalCoeffs + cell) > 0;
}

export function modeAt(cell: i32): i32 {
  return load<i8>(modes + cell);
}

/** Clause 8.3.1.1. */
export function predictMode(cell: i32): i32 {
  const mode = min(modeAt(cell - 1), modeAt(cell - STRIDE));
  return mode === UNAVAILABLE ? INTRA_4X4_DC : mode;
}

export function setMode(cell: i32, mode: i32): void {
  store<i8>(modes + cell, mode);
}

export function vector(x: i32, y: i32): i32 {
  return (y << 16) | (x & 0xffff);
}

export function vectorX(mv: i32): i32 {
  return (mv << 16) >> 16;
}

export function vectorY(mv: i32): i32 {
  return mv >> 16;
}

function kindAt(cell: i32): i32 {
  return load<i8>(kinds + cell);
}

export function isIntra(cell: i32): bool {
  return kindAt(cell) === INTRA;
}

/** Zero unless the block is inter. The right border's is never read. */
export function vectorAt(cell: i32): i32 {
  return load<i32>(vectors + 4 * cell);
}

function median(a: i32, b: i32, c: i32): i32 {
  return max(min(a, b), min(max(a, b), c));
}

/** Clause 8.4.1.3, for a partition in units of 8 samples. */
export function predictVector(x: i32, y: i32, across: i32, down: i32): i32 {
  const a = motionCell() + y * STRIDE + x - 1;
  const b = a + 1 - STRIDE;
  const c = (y === 1 && x + across === 2) || kindAt(b + across) === UNAVAILABLE ? b - 1 : b + across;
  if (across !== down) {
    const favoured = across > down ? (y === 0 ? b : a) : x === 0 ? a : c;
    if (kindAt(favoured) === INTER) return vectorAt(favoured);
  }
  const mvA = vectorAt(a);
  const mvB = vectorAt(b);
  const mvC = vectorAt(c);
  if (i32(kindAt(a) === INTER) + i32(kindAt(b) === INTER) + i32(kindAt(c) === INTER) === 1) return mvA | mvB | mvC;
  return vector(median(vectorX(mvA), vectorX(mvB), vectorX(mvC)), median(vectorY(mvA), vectorY(mvB), vectorY(mvC)));
}

function isStillOrUnavailable(cell: i32): bool {
  return !isIntra(cell) && vectorAt(cell) === 0;
}

/** Clause 8.4.1.1. */
export function skipVector(): i32 {
  const cell = motionCell();
  return isStillOrUnavailable(cell - 1) || isStillOrUnavailable(cell - STRIDE) ? 0 : predictVector(0, 0, 2, 2);
}

export function setVector(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  for (let row = y; row < y + down; row++) {
    for (let column = x; column < x + across; column++)
      store<i32>(vectors + 4 * (motionCell() + row * STRIDE + column), mv);
  }
}

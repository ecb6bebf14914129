/** What macroblocks predict from one another, in grids whose borders are unavailable, as in `../neighbours.ts`. */
import { FIRST_CHROMA_BLOCK, height, mbX, mbY, placeOf, width } from './seat.ts';

const UNAVAILABLE = -1;
const INTRA = 0;
const INTER = 1;
const INTRA_4X4_DC = 2;

/** In cells, of every grid. */
export let gridStride: i32 = 0;
let lumaCells: i32 = 0;
let halfCells: i32 = 0;

/** By 4x4 block: luma, then Cb and Cr. */
let totalCoeffs: usize = 0;
let modes: usize = 0;
/** By 8x8 block. A vector has x in its low half and y in its high half. */
let kinds: usize = 0;
let vectors: usize = 0;

/** Puts the grids for seats up to that size at `at`, and returns where they end. */
export function layGrids(at: usize, mostWidth: i32, mostHeight: i32): usize {
  gridStride = (mostWidth >> 2) + 4;
  lumaCells = gridStride * ((mostHeight >> 2) + 1);
  halfCells = gridStride * ((mostHeight >> 3) + 1);
  totalCoeffs = at;
  modes = totalCoeffs + lumaCells + 2 * halfCells;
  kinds = modes + lumaCells;
  vectors = kinds + halfCells;
  return vectors + 4 * halfCells;
}

/** The vectors stay. */
export function makeAllUnavailable(): void {
  memory.fill(totalCoeffs, <u8>UNAVAILABLE, vectors - totalCoeffs);
}

/** The right border moves with the seat's size. */
export function closeRightBorder(): void {
  for (let row = 1; row <= height >> 3; row++) store<i8>(kinds + row * gridStride + (width >> 3) + 1, UNAVAILABLE);
}

/** The cells of the current macroblock's first blocks. */
export function lumaCell(): i32 {
  return ((mbY >> 2) + 1) * gridStride + (mbX >> 2) + 1;
}

export function motionCell(): i32 {
  return ((mbY >> 3) + 1) * gridStride + (mbX >> 3) + 1;
}

export function cellOf(block: i32): i32 {
  const first = block < FIRST_CHROMA_BLOCK ? lumaCell() : lumaCells + ((block >> 2) & 1) * halfCells + motionCell();
  return first + (placeOf(block) >> 2) * gridStride + (placeOf(block) & 3);
}

/** Starts the current macroblock as one with no coefficients, no Intra_4x4 modes and no motion. */
export function begin(intra: bool): void {
  const first = lumaCell();
  for (let cell = first; cell < first + 4 * gridStride; cell += gridStride) {
    store<u32>(totalCoeffs + cell, 0);
    store<u32>(modes + cell, INTRA_4X4_DC * 0x01010101);
  }
  const motion = motionCell();
  for (let cell = motion; cell < motion + 2 * gridStride; cell += gridStride) {
    store<u16>(totalCoeffs + lumaCells + cell, 0);
    store<u16>(totalCoeffs + lumaCells + halfCells + cell, 0);
    store<u16>(kinds + cell, (intra ? INTRA : INTER) * 0x0101);
    store<u64>(vectors + 4 * cell, 0);
  }
}

/** Clause 9.2.1. */
export function nC(cell: i32): i32 {
  const nA: i32 = load<i8>(totalCoeffs + cell - 1);
  const nB: i32 = load<i8>(totalCoeffs + cell - gridStride);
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
  const mode = min(modeAt(cell - 1), modeAt(cell - gridStride));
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
  const a = motionCell() + y * gridStride + x - 1;
  const b = a + 1 - gridStride;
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
  return isStillOrUnavailable(cell - 1) || isStillOrUnavailable(cell - gridStride) ? 0 : predictVector(0, 0, 2, 2);
}

export function setVector(x: i32, y: i32, across: i32, down: i32, mv: i32): void {
  for (let row = y; row < y + down; row++) {
    for (let column = x; column < x + across; column++)
      store<i32>(vectors + 4 * (motionCell() + row * gridStride + column), mv);
  }
}

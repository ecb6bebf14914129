/** The deblocking filter of clause 8.7, over a whole seat: which edges, and how strongly. */
import { filterLines } from './edge-filter.ts';
import {
  gridStride,
  hasCoefficients,
  isIntra,
  lumaCell,
  motionCell,
  vectorAt,
  vectorX,
  vectorY,
} from './neighbours.ts';
import { cb, chromaOffset, cr, height, luma, lumaOffset, mbX, mbY, moveTo, width } from './seat.ts';
import { CHROMA_QP } from './tables.ts';

/** Of each macroblock: its QP, and whether it is one block with no luma coefficients, and so has no inner edge. */
let qps: usize = 0;
let plain: usize = 0;

/** Puts those for so many macroblocks at `at`, and returns where they end. */
export function layNotes(at: usize, macroblocks: i32): usize {
  qps = at;
  plain = at + macroblocks;
  return plain + macroblocks;
}

export function noteMacroblock(mbAddr: i32, qp: i32, isPlain: bool): void {
  store<u8>(qps + mbAddr, qp);
  store<bool>(plain + mbAddr, isPlain);
}

export function chromaQp(qp: i32): i32 {
  return load<u8>(CHROMA_QP + qp);
}

function movesApart(p: i32, q: i32): bool {
  return abs(vectorX(p) - vectorX(q)) >= 4 || abs(vectorY(p) - vectorY(q)) >= 4;
}

/** Clause 8.7.2.1: a byte of bS for each quarter of an edge. `across` and `along` step through the grids. */
function strengths(edge: i32, across: i32, along: i32): u32 {
  const q = motionCell() + (edge >> 1) * across;
  const p = edge & 1 ? q : q - across;
  if (isIntra(p) || isIntra(q)) return edge === 0 ? 0x04040404 : 0x03030303;
  let bS: u32 = 0;
  if (movesApart(vectorAt(p), vectorAt(q))) bS = 0x0101;
  if (movesApart(vectorAt(p + along), vectorAt(q + along))) bS |= 0x01010000;
  for (let i = 0, cell = lumaCell() + edge * across; i < 32; i += 8, cell += along)
    if (hasCoefficients(cell) || hasCoefficients(cell - across)) bS = (bS & ~(1 << i)) | (2 << i);
  return bS;
}

function filterEdge(vertical: bool, edge: i32, qpP: i32, qpQ: i32): void {
  const bS = vertical ? strengths(edge, 1, gridStride) : strengths(edge, gridStride, 1);
  if (bS === 0) return;
  const quarters = i16x8.extend_low_i8x16_u(i32x4.splat(bS));
  const qp = (qpP + qpQ + 1) >> 1;
  const at = luma + lumaOffset() + 4 * edge * (vertical ? 1 : width);
  filterLines(at, width, vertical, v128.shuffle<i16>(quarters, quarters, 0, 0, 0, 0, 1, 1, 1, 1), qp, true);
  const later = vertical ? at + 8 * width : at + 8;
  filterLines(later, width, vertical, v128.shuffle<i16>(quarters, quarters, 2, 2, 2, 2, 3, 3, 3, 3), qp, true);
  if (edge & 1) return;
  const stride = width >> 1;
  const offset = chromaOffset() + 2 * edge * (vertical ? 1 : stride);
  const lines = v128.shuffle<i16>(quarters, quarters, 0, 0, 1, 1, 2, 2, 3, 3);
  const qpC = (chromaQp(qpP) + chromaQp(qpQ) + 1) >> 1;
  filterLines(cb + offset, stride, vertical, lines, qpC, false);
  filterLines(cr + offset, stride, vertical, lines, qpC, false);
}

/** The macroblock's edges of one direction. `before` is the macroblock beyond the first, if the seat has one. */
function filterEdges(vertical: bool, mbAddr: i32, before: i32): void {
  const qp: i32 = load<u8>(qps + mbAddr);
  const isPlain = load<bool>(plain + mbAddr);
  if ((vertical ? mbX : mbY) > 0) {
    const cell = motionCell();
    const seamless =
      isPlain && load<bool>(plain + before) && vectorAt(cell) === vectorAt(cell - (vertical ? 1 : gridStride));
    if (!seamless) filterEdge(vertical, 0, load<u8>(qps + before), qp);
  }
  if (!isPlain) for (let edge = 1; edge < 4; edge++) filterEdge(vertical, edge, qp, qp);
}

export function deblock(): void {
  for (let y = 0, mbAddr = 0; y < height; y += 16) {
    for (let x = 0; x < width; x += 16, mbAddr++) {
      moveTo(x, y);
      filterEdges(true, mbAddr, mbAddr - 1);
      filterEdges(false, mbAddr, mbAddr - (width >> 4));
    }
  }
}

/** The deblocking filter of clause 8.7, for one slice that fills its picture and has no filter offsets. */
import type { Picture } from '../picture.ts';
import { clipSample } from './macroblock.ts';
import type { Neighbours } from './neighbours.ts';
import { chromaQp } from './transform.ts';

/** Tables 8-16 and 8-17 start here: below it, nothing is filtered. */
const FIRST_INDEX = 16;
const ALPHA = [
  4, 4, 5, 6, 7, 8, 9, 10, 12, 13, 15, 17, 20, 22, 25, 28, 32, 36, 40, 45, 50, 56, 63, 71, 80, 90, 101, 113, 127, 144,
  162, 182, 203, 226, 255, 255,
];
const BETA = [
  2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15, 16, 16, 17, 17,
  18, 18,
];
/** By bS - 1. */
const TC0 = [
  [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13],
  [0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 8, 10, 11, 12, 13, 15, 17],
  [0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 23, 25],
];

/** tC0 for each bS from 1 to 3, and then alpha and beta. */
export function thresholdsAt(qp: number): number[] {
  return [...TC0, ALPHA, BETA].map((table) => table[qp - FIRST_INDEX] ?? 0);
}

/** Filters in place. `neighbours` and `qps` (by macroblock) describe the slice. */
export function deblock(picture: Picture, neighbours: Neighbours, qps: Uint8Array): void {
  for (let mbAddr = 0; mbAddr < qps.length; mbAddr++) {
    neighbours.seek(mbAddr);
    const qp = qps[mbAddr];
    if (neighbours.x > 0) filterEdge(picture, neighbours, true, 0, qps[mbAddr - 1], qp);
    for (let edge = 1; edge < 4; edge++) filterEdge(picture, neighbours, true, edge, qp, qp);
    if (neighbours.y > 0) filterEdge(picture, neighbours, false, 0, qps[mbAddr - neighbours.widthInMbs], qp);
    for (let edge = 1; edge < 4; edge++) filterEdge(picture, neighbours, false, edge, qp, qp);
  }
}

function filterEdge(
  picture: Picture,
  neighbours: Neighbours,
  vertical: boolean,
  edge: number,
  qpP: number,
  qpQ: number,
): void {
  const lumaIndex = ((qpP + qpQ + 1) >> 1) - FIRST_INDEX;
  const chromaIndex = ((chromaQp(qpP) + chromaQp(qpQ) + 1) >> 1) - FIRST_INDEX;
  if (lumaIndex < 0) return;
  const { width } = picture;
  for (let i = 0; i < 4; i++) {
    const column = vertical ? edge : i;
    const row = vertical ? i : edge;
    const bS = neighbours.boundaryStrength(column, row, vertical);
    if (bS === 0) continue;
    const x = neighbours.x + 4 * column;
    const y = neighbours.y + 4 * row;
    filterLuma(picture.y, y * width + x, vertical ? 1 : width, vertical ? width : 1, bS, lumaIndex);
    if (edge & 1 || chromaIndex < 0) continue;
    const stride = width >> 1;
    const at = (y >> 1) * stride + (x >> 1);
    filterChroma(picture.u, at, vertical ? 1 : stride, vertical ? stride : 1, bS, chromaIndex);
    filterChroma(picture.v, at, vertical ? 1 : stride, vertical ? stride : 1, bS, chromaIndex);
  }
}

function clipTo(limit: number, value: number): number {
  return Math.min(Math.max(value, 0 - limit), limit);
}

/** Clauses 8.7.2.3 and 8.7.2.4, on four lines. `first` is q0 of the first, and `across` steps from p0 to q0. */
function filterLuma(plane: Uint8Array, first: number, across: number, along: number, bS: number, index: number): void {
  const alpha = ALPHA[index];
  const beta = BETA[index];
  for (let line = 0, at = first; line < 4; line++, at += along) {
    const p0 = plane[at - across];
    const p1 = plane[at - 2 * across];
    const q0 = plane[at];
    const q1 = plane[at + across];
    if (Math.abs(p0 - q0) >= alpha || Math.abs(p1 - p0) >= beta || Math.abs(q1 - q0) >= beta) continue;
    const p2 = plane[at - 3 * across];
    const q2 = plane[at + 2 * across];
    const smoothP = Math.abs(p2 - p0) < beta;
    const smoothQ = Math.abs(q2 - q0) < beta;
    if (bS === 4) {
      const small = Math.abs(p0 - q0) < (alpha >> 2) + 2;
      filterStrongSide(plane, at - across, -across, q0, q1, small && smoothP);
      filterStrongSide(plane, at, across, p0, p1, small && smoothQ);
      continue;
    }
    const tc0 = TC0[bS - 1][index];
    const delta = clipTo(tc0 + (smoothP ? 1 : 0) + (smoothQ ? 1 : 0), (4 * (q0 - p0) + p1 - q1 + 4) >> 3);
    const mean = (p0 + q0 + 1) >> 1;
    plane[at - across] = clipSample(p0 + delta);
    plane[at] = clipSample(q0 - delta);
    if (smoothP) plane[at - 2 * across] = p1 + clipTo(tc0, (p2 + mean - 2 * p1) >> 1);
    if (smoothQ) plane[at + across] = q1 + clipTo(tc0, (q2 + mean - 2 * q1) >> 1);
  }
}

/** One side of a line with bS 4, named as the p side. `away` steps from p0 to p1. */
function filterStrongSide(plane: Uint8Array, at: number, away: number, q0: number, q1: number, wide: boolean): void {
  const p0 = plane[at];
  const p1 = plane[at + away];
  if (!wide) {
    plane[at] = (2 * p1 + p0 + q1 + 2) >> 2;
    return;
  }
  const p2 = plane[at + 2 * away];
  plane[at] = (p2 + 2 * (p1 + p0 + q0) + q1 + 4) >> 3;
  plane[at + away] = (p2 + p1 + p0 + q0 + 2) >> 2;
  plane[at + 2 * away] = (2 * plane[at + 3 * away] + 3 * p2 + p1 + p0 + q0 + 4) >> 3;
}

/** As `filterLuma`, on the two chroma lines beside those four. */
function filterChroma(
  plane: Uint8Array,
  first: number,
  across: number,
  along: number,
  bS: number,
  index: number,
): void {
  const beta = BETA[index];
  for (let line = 0, at = first; line < 2; line++, at += along) {
    const p0 = plane[at - across];
    const p1 = plane[at - 2 * across];
    const q0 = plane[at];
    const q1 = plane[at + across];
    if (Math.abs(p0 - q0) >= ALPHA[index] || Math.abs(p1 - p0) >= beta || Math.abs(q1 - q0) >= beta) continue;
    if (bS === 4) {
      filterStrongSide(plane, at - across, -across, q0, q1, false);
      filterStrongSide(plane, at, across, p0, p1, false);
    } else {
      const delta = clipTo(TC0[bS - 1][index] + 1, (4 * (q0 - p0) + p1 - q1 + 4) >> 3);
      plane[at - across] = clipSample(p0 + delta);
      plane[at] = clipSample(q0 - delta);
    }
  }
}

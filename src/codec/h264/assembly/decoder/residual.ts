/** Reads blocks of levels (clause 9.2), and hands them to the transform. */

import { coeffTokenCode, runBeforeCode, totalZerosCode } from '../codes.ts';
import { CODES } from '../tables.ts';
import { chromaDcTerm, decodeChromaDc, decodeLumaDc, place, scaleOf } from '../transform.ts';
import { check, symbol, u, zeros } from './bits.ts';

/** The last block's levels, highest frequency first, and the scan position of each. */
const levels = memory.data(4 * 16, 4);
const scans = memory.data(16);

function code(table: i32): i32 {
  return symbol(load<u32>(CODES + 4 * table));
}

/** `residual_block_cavlc()`. Returns TotalCoeff. */
function readLevels(maxNumCoeff: i32, nC: i32): i32 {
  const coeffToken = code(coeffTokenCode(nC));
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
  let zerosLeft = totalCoeff < maxNumCoeff ? code(totalZerosCode(maxNumCoeff, totalCoeff)) : 0;
  check(totalCoeff + zerosLeft <= maxNumCoeff);
  for (let i = 0; i < totalCoeff; i++) {
    if (i > 0 && zerosLeft > 0) zerosLeft -= code(runBeforeCode(zerosLeft));
    check(zerosLeft >= 0);
    store<u8>(scans + i, totalCoeff - 1 - i + zerosLeft);
  }
  return totalCoeff;
}

export function readLumaDc(nC: i32, qp: i32): void {
  const totalCoeff = readLevels(16, nC);
  for (let i = 0; i < totalCoeff; i++) place(load<u8>(scans + i), load<i32>(levels + 4 * i));
  decodeLumaDc(qp);
}

export function readChromaDc(iCbCr: i32, qp: i32): void {
  const totalCoeff = readLevels(4, -1);
  let sum = i32x4.splat(0);
  for (let i = 0; i < totalCoeff; i++)
    sum = i32x4.add(sum, chromaDcTerm(load<u8>(scans + i), load<i32>(levels + 4 * i)));
  decodeChromaDc(iCbCr, sum, qp);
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

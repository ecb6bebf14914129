/** Which of CAVLC's codes applies (clause 9.2), by its index in CODES and CODEWORDS. */

/** Table 9-4: so many patterns for intra macroblocks, and as many for inter ones. */
export const CBP_CODES = 48;

const TOTAL_ZEROS = 5;
const TOTAL_ZEROS_CHROMA_DC = 20;
const RUN_BEFORE = 23;

/** Its symbols are 4 * TotalCoeff + TrailingOnes. */
export function coeffTokenCode(nC: i32): i32 {
  return i32(nC >= 0) + i32(nC >= 2) + i32(nC >= 4) + i32(nC >= 8);
}

export function totalZerosCode(maxNumCoeff: i32, totalCoeff: i32): i32 {
  return (maxNumCoeff === 4 ? TOTAL_ZEROS_CHROMA_DC : TOTAL_ZEROS) + totalCoeff - 1;
}

export function runBeforeCode(zerosLeft: i32): i32 {
  return RUN_BEFORE + min(zerosLeft, 7) - 1;
}

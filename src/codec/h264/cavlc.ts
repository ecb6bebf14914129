/** Reads `residual_block_cavlc()`, clauses 7.3.5.3.2 and 9.2. A block is `maxNumCoeff` levels in scan order, from `at`. */
import { type BitReader, BitstreamError } from '../bits.ts';
import { coeffTokenTable, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_CHROMA_DC } from './cavlc-tables.ts';

/** The nC of a chroma DC block. */
export const CHROMA_DC_NC = -1;

/** The Baseline profile allows no longer level_prefix. */
const MAX_LEVEL_PREFIX = 15;

/** Scratch, highest frequency first. */
const levelVal = new Int32Array(16);

function levelSuffixSize(levelPrefix: number, suffixLength: number): number {
  return levelPrefix === 15 ? 12 : levelPrefix === 14 && suffixLength === 0 ? 4 : suffixLength;
}

function nextSuffixLength(suffixLength: number, level: number): number {
  const length = Math.max(suffixLength, 1);
  return length < 6 && Math.abs(level) > 3 << (length - 1) ? length + 1 : length;
}

/** Stores only the levels that are not zero. Returns TotalCoeff. */
export function readBlock(reader: BitReader, levels: Int16Array, at: number, maxNumCoeff: number, nC: number): number {
  const coeffToken = coeffTokenTable(nC).read(reader);
  const totalCoeff = coeffToken >> 2;
  const trailingOnes = coeffToken & 3;
  if (totalCoeff === 0) return 0;
  if (totalCoeff > maxNumCoeff) throw new BitstreamError('a block has too many coefficients');

  const signs = reader.u(trailingOnes);
  for (let i = 0; i < trailingOnes; i++) levelVal[i] = 1 - 2 * ((signs >> (trailingOnes - 1 - i)) & 1);
  let suffixLength = totalCoeff > 10 && trailingOnes < 3 ? 1 : 0;
  for (let i = trailingOnes; i < totalCoeff; i++) {
    const levelPrefix = reader.zeros(MAX_LEVEL_PREFIX);
    let levelCode = (levelPrefix << suffixLength) + reader.u(levelSuffixSize(levelPrefix, suffixLength));
    if (levelPrefix === 15 && suffixLength === 0) levelCode += 15;
    if (i === trailingOnes && trailingOnes < 3) levelCode += 2;
    levelVal[i] = levelCode & 1 ? (-levelCode - 1) >> 1 : (levelCode + 2) >> 1;
    suffixLength = nextSuffixLength(suffixLength, levelVal[i]);
  }

  let zerosLeft = 0;
  if (totalCoeff < maxNumCoeff) {
    zerosLeft = (maxNumCoeff === 4 ? TOTAL_ZEROS_CHROMA_DC : TOTAL_ZEROS)[totalCoeff - 1].read(reader);
    if (totalCoeff + zerosLeft > maxNumCoeff) throw new BitstreamError('total_zeros runs past the end of a block');
  }
  for (let i = 0; i < totalCoeff; i++) {
    if (i > 0 && zerosLeft > 0) zerosLeft -= RUN_BEFORE[Math.min(zerosLeft, 7) - 1].read(reader);
    if (zerosLeft < 0) throw new BitstreamError('run_before runs past the start of a block');
    levels[at + totalCoeff - 1 - i + zerosLeft] = levelVal[i];
  }
  return totalCoeff;
}

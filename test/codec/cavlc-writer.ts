/** Writes `residual_block_cavlc()` (clause 9.2), for slices that no encoder would make. */
import { coeffTokenTable, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_CHROMA_DC } from '../../src/codec/h264/cavlc-tables.ts';

export const MAX_LEVEL = 2063;

function writeLevel(out, code: number, suffixLength: number): void {
  const escaped = code - (suffixLength === 0 ? 30 : 15 << suffixLength);
  const [prefix, size, suffix] =
    escaped >= 0
      ? [15, 12, escaped]
      : suffixLength === 0 && code >= 14
        ? [14, 4, code - 14]
        : [code >> suffixLength, suffixLength, code % (1 << suffixLength)];
  out.u(prefix + 1, 1);
  out.u(size, suffix);
}

export function writeBlock(out, levels: number[], nC: number): void {
  const scans = [...levels.keys()].filter((scan) => levels[scan]).reverse();
  let ones = 0;
  while (ones < 3 && Math.abs(levels[scans[ones]]) === 1) ones++;
  coeffTokenTable(nC).write(out, 4 * scans.length + ones);
  let suffixLength = Number(scans.length > 10 && ones < 3);
  for (const [i, scan] of scans.entries()) {
    const magnitude = Math.abs(levels[scan]);
    if (i < ones) {
      out.flag(levels[scan] < 0);
      continue;
    }
    writeLevel(out, 2 * magnitude - (levels[scan] > 0 ? 2 : 1) - (i === ones && ones < 3 ? 2 : 0), suffixLength);
    suffixLength ||= 1;
    if (suffixLength < 6 && magnitude > 3 << (suffixLength - 1)) suffixLength++;
  }
  if (scans.length === 0 || scans.length === levels.length) return;
  const zerosBelow = (i: number) => scans[i] + 1 - (scans.length - i);
  (levels.length === 4 ? TOTAL_ZEROS_CHROMA_DC : TOTAL_ZEROS)[scans.length - 1].write(out, zerosBelow(0));
  for (let i = 0; i + 1 < scans.length && zerosBelow(i) > 0; i++)
    RUN_BEFORE[Math.min(zerosBelow(i), 7) - 1].write(out, scans[i] - scans[i + 1] - 1);
}

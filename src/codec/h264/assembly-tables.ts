import { COEFF_TOKEN, INTER_CBP, INTRA_CBP, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_CHROMA_DC } from './cavlc-tables.ts';
import { thresholdsAt } from './deblock-tables.ts';
import { INTRA_4X4_NEEDS, INTRA_4X4_TAPS, INTRA_16X16_NEEDS, INTRA_CHROMA_NEEDS } from './intra-modes.ts';
import { BLOCK_X, BLOCK_Y } from './macroblock.ts';
import { MAX_QP } from './seat-rules.ts';
import { chromaQp, LEVEL_SCALE, LEVELS_PER_COEFFICIENT, ZIGZAG } from './transform.ts';

/** Puts the standard's tables in the first page of a module's memory, and returns where each is, by its name in `assembly/tables.ts`. */
export function writeTables(buffer: ArrayBuffer): Record<string, number> {
  let free = 0;
  const put = (table: ArrayBufferView): number => {
    const at = free;
    new Uint8Array(buffer, at).set(new Uint8Array(table.buffer));
    free += 16 * Math.ceil(table.byteLength / 16);
    return at;
  };
  const qps = Array.from({ length: MAX_QP + 1 }, (_, qp) => qp);
  const codes = [...COEFF_TOKEN, ...TOTAL_ZEROS, ...TOTAL_ZEROS_CHROMA_DC, ...RUN_BEFORE];
  return {
    // Where each code's tree is, and where its words are.
    CODES: put(Int32Array.from(codes, ({ tree }) => put(tree))),
    CODEWORDS: put(Int32Array.from(codes, ({ words }) => put(words))),
    // The patterns of intra and then of inter macroblocks, and the other way round.
    CBP: put(Uint8Array.of(...INTRA_CBP, ...INTER_CBP)),
    CBP_CODE_NUMS: put(
      Uint8Array.from([INTRA_CBP, INTER_CBP].flatMap((cbps) => [...cbps.map((_, cbp) => cbps.indexOf(cbp))])),
    ),
    ZIGZAG: put(ZIGZAG),
    LEVEL_SCALE: put(LEVEL_SCALE),
    LEVELS_PER_COEFFICIENT: put(LEVELS_PER_COEFFICIENT),
    CHROMA_QP: put(Uint8Array.from(qps, chromaQp)),
    BLOCK_PLACES: put(BLOCK_X.map((x, block) => x + 4 * BLOCK_Y[block])),
    INTRA_4X4_TAPS: put(INTRA_4X4_TAPS),
    INTRA_NEEDS: put(Uint8Array.of(...INTRA_4X4_NEEDS, ...INTRA_16X16_NEEDS, ...INTRA_CHROMA_NEEDS)),
    // Eight bytes for each QP: tC0 by bS from 0 to 3, alpha, beta, and padding.
    THRESHOLDS: put(Uint8Array.from(qps.flatMap((qp) => [0, ...thresholdsAt(qp), 0, 0]))),
  };
}

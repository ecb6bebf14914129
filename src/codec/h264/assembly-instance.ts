/** Runs a module that was compiled from `assembly/`, and gives it the standard's tables. */
import { COEFF_TOKEN, INTER_CBP, INTRA_CBP, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_CHROMA_DC } from './cavlc-tables.ts';
import { thresholdsAt } from './deblock-tables.ts';
import { INTRA_4X4_NEEDS, INTRA_4X4_TAPS, INTRA_16X16_NEEDS, INTRA_CHROMA_NEEDS } from './intra-modes.ts';
import { BLOCK_X, BLOCK_Y } from './macroblock.ts';
import { MAX_QP } from './seat-rules.ts';
import { chromaQp, LEVEL_SCALE, LEVELS_PER_COEFFICIENT, ZIGZAG } from './transform.ts';

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** Neither the language's types nor Node's have it. */
declare const WebAssembly: {
  Memory: new (size: { initial: number }) => Memory;
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
  RuntimeError: ErrorConstructor;
};

const PAGE_BYTES = 65_536;
/** For the tables and the module's own working space. */
const FIRST_PAGES = 8;
/** Vector instructions read a little past the end of what they need. */
const SPARE_BYTES = 64;

export const isTrap = (error: unknown): boolean => error instanceof WebAssembly.RuntimeError;

/** Puts the tables in the first page, and returns where each is, by its name in `assembly/tables.ts`. */
function writeTables({ buffer }: Memory): Record<string, number> {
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

export class AssemblyInstance<Exports> {
  readonly exports: Exports;
  readonly #memory = new WebAssembly.Memory({ initial: FIRST_PAGES });

  constructor(code: Uint8Array) {
    const imports = { env: { memory: this.#memory }, tables: writeTables(this.#memory) };
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(code), imports).exports as Exports;
  }

  /** A view of its memory, which grows to hold it. Earlier views are then empty. */
  bytes(at: number, length: number): Uint8Array {
    const missing = at + length + SPARE_BYTES - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE_BYTES));
    return new Uint8Array(this.#memory.buffer, at, length);
  }
}

/**
 * Decodes columns in WebAssembly (`assembly/`), with no help from the platform. A column's picture is changed in place,
 * so a seat with nothing new costs nothing. It reads only what `Column` writes, from slices that `SliceChecker` passed.
 */
import { BitstreamError } from '../bits.ts';
import { type Picture, pictureFromI420 } from '../picture.ts';
import { COEFF_TOKEN, INTER_CBP, INTRA_CBP, RUN_BEFORE, TOTAL_ZEROS, TOTAL_ZEROS_CHROMA_DC } from './cavlc-tables.ts';
import type { ColumnGeometry } from './column.ts';
import { thresholdsAt } from './deblock.ts';
import { INTRA_4X4_TAPS } from './intra-prediction.ts';
import { BLOCK_X, BLOCK_Y } from './macroblock.ts';
import { MAX_QP } from './seat-rules.ts';
import { chromaQp, LEVEL_SCALE, ZIGZAG } from './transform.ts';

interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

interface Exports {
  firstFreeByte(): number;
  decode(at: number, bytes: number, column: number, width: number, height: number, seats: number): void;
}

/** Neither the language's types nor Node's have it. */
declare const WebAssembly: {
  Memory: new (size: { initial: number }) => Memory;
  RuntimeError: ErrorConstructor;
  instantiate(code: Uint8Array, imports: object): Promise<{ instance: { exports: Exports } }>;
};

const PAGE_BYTES = 65_536;
/** For the tables and the module's own working space. */
const FIRST_PAGES = 8;
/** Vector instructions read a little past the end of what they need. */
const SPARE_BYTES = 64;

/** Puts the tables in the first page, and returns where each is, by its name in `assembly/tables.ts`. */
function writeTables({ buffer }: Memory): Record<string, number> {
  let free = 0;
  const put = (table: Uint8Array | Int16Array | Int32Array): number => {
    const at = free;
    new Uint8Array(buffer, at).set(new Uint8Array(table.buffer));
    free += 16 * Math.ceil(table.byteLength / 16);
    return at;
  };
  const qps = Array.from({ length: MAX_QP + 1 }, (_, qp) => qp);
  const codes = [...COEFF_TOKEN, ...TOTAL_ZEROS, ...TOTAL_ZEROS_CHROMA_DC, ...RUN_BEFORE];
  return {
    // Where each code's tree is.
    CODES: put(Int32Array.from(codes, ({ tree }) => put(tree))),
    CBP: put(Uint8Array.of(...INTRA_CBP, ...INTER_CBP)),
    ZIGZAG: put(ZIGZAG),
    LEVEL_SCALE: put(LEVEL_SCALE),
    CHROMA_QP: put(Uint8Array.from(qps, chromaQp)),
    BLOCK_PLACES: put(BLOCK_X.map((x, block) => x + 4 * BLOCK_Y[block])),
    INTRA_4X4_TAPS: put(INTRA_4X4_TAPS),
    // Eight bytes for each QP: tC0 by bS from 0 to 3, alpha, beta, and padding.
    THRESHOLDS: put(Uint8Array.from(qps.flatMap((qp) => [0, ...thresholdsAt(qp), 0, 0]))),
  };
}

/** One stream's picture. */
export interface DecodedColumn {
  /** Takes one access unit. Throws `BitstreamError`. */
  decode(unit: Uint8Array): void;
  /** It is good until the next call on any column of the same decoder. */
  picture(): Picture;
  close(): void;
}

/** All columns share one memory, since a browser grants only so many. */
export class ColumnDecoder {
  readonly #memory: Memory;
  readonly #exports: Exports;
  /** The places of pictures that were closed, by their size. */
  readonly #spare = new Map<number, number[]>();
  /** Where the next new picture goes. Until then, the unit that is being decoded lies there. */
  #free: number;

  private constructor(memory: Memory, exports: Exports) {
    this.#memory = memory;
    this.#exports = exports;
    this.#free = exports.firstFreeByte();
  }

  /** `code` is the build's `column-decoder.wasm`. */
  static async load(code: Uint8Array): Promise<ColumnDecoder> {
    const memory = new WebAssembly.Memory({ initial: FIRST_PAGES });
    const { instance } = await WebAssembly.instantiate(code, { env: { memory }, tables: writeTables(memory) });
    return new ColumnDecoder(memory, instance.exports);
  }

  /** Its first unit must be an IDR picture. */
  open({ width, height, seats }: ColumnGeometry): DecodedColumn {
    const size = (width * height * seats * 3) / 2;
    const spare = this.#spare.get(size) ?? [];
    this.#spare.set(size, spare);
    let at = spare.pop();
    if (at === undefined) {
      at = this.#free;
      this.#free += size;
    }
    const place = at;
    this.#bytes(place, size).fill(128);
    return {
      decode: (unit) => {
        this.#bytes(this.#free, unit.length).set(unit);
        try {
          this.#exports.decode(this.#free, unit.length, place, width, height, seats);
        } catch (error) {
          throw error instanceof WebAssembly.RuntimeError
            ? new BitstreamError('this is no picture of a column')
            : error;
        }
      },
      picture: () => pictureFromI420(width, height * seats, this.#bytes(place, size)),
      close: () => void spare.push(place),
    };
  }

  #bytes(at: number, length: number): Uint8Array {
    const missing = at + length + SPARE_BYTES - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / PAGE_BYTES));
    return new Uint8Array(this.#memory.buffer, at, length);
  }
}

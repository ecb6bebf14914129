/** An H.261 picture as its macroblocks, still coded, and what can be done with them without pixels. */
import type { Size } from '../picture.ts';
import { type BitSpan, BitString } from './bit-string.ts';
import { INTRA } from './tables.ts';

export type SourceFormat = 'qcif' | 'cif';

export const SIZES: Record<SourceFormat, Size> = {
  qcif: { width: 176, height: 144 },
  cif: { width: 352, height: 288 },
};
/** Clause 4.2.2: the numbers of a picture's groups of blocks. Odd ones lie on the left, even ones on the right. */
export const GOB_NUMBERS: Record<SourceFormat, readonly number[]> = {
  qcif: [1, 3, 5],
  cif: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
};
const GOB_COLUMNS = 11;
export const GOB_MACROBLOCKS = 33;

/** Nothing in it is relative to the macroblock before. Its bits are the CBP and the blocks. */
export interface Macroblock extends BitSpan {
  /** From 1 to 33, within its GOB. */
  readonly address: number;
  /** A symbol of `MTYPE`, less `HAS_MQUANT`. */
  readonly type: number;
  readonly quant: number;
  /** The motion vector, in pixels. */
  readonly dx: number;
  readonly dy: number;
}

/** The macroblocks that were sent, by address. The others stay as they were. */
export type Gob = readonly Macroblock[];

export interface H261Picture {
  readonly format: SourceFormat;
  /** In the order of `GOB_NUMBERS`. */
  readonly gobs: readonly Gob[];
}

const GREY_GOB = greyGob();

function greyGob(): Gob {
  const bits = new BitString(60);
  // An INTRA DC of 1111 1111 is level 128; then EOB.
  for (let block = 0; block < 6; block++) bits.put(10, 0b1111_1111_10);
  return Array.from({ length: GOB_MACROBLOCKS }, (_, i) => intraMacroblock(i + 1, 1, bits));
}

function intraMacroblock(address: number, quant: number, { data, start, end }: BitSpan): Macroblock {
  return { address, type: INTRA, quant, dx: 0, dy: 0, data, start, end };
}

/** The same intra macroblock in memory of its own, so that keeping it does not keep the frame that it came in. */
export function detach(macroblock: Macroblock): Macroblock {
  const bits = new BitString(macroblock.end - macroblock.start);
  bits.append(macroblock);
  return intraMacroblock(macroblock.address, macroblock.quant, bits);
}

export function greyPicture(format: SourceFormat): H261Picture {
  return { format, gobs: GOB_NUMBERS[format].map(() => GREY_GOB) };
}

export function unchangedPicture(format: SourceFormat): H261Picture {
  return { format, gobs: GOB_NUMBERS[format].map(() => []) };
}

export function isUnchanged({ gobs }: H261Picture): boolean {
  return gobs.every((gob) => gob.length === 0);
}

/** `under`, with the macroblocks of `over` added or put in place of its own. */
export function overlay(under: H261Picture, over: H261Picture): H261Picture {
  const gobs = over.gobs.map((gob, index) => {
    if (gob.length === GOB_MACROBLOCKS) return gob;
    const kept = under.gobs[index].filter((old) => !gob.some(({ address }) => address === old.address));
    return [...kept, ...gob].sort((a, b) => a.address - b.address);
  });
  return { format: over.format, gobs };
}

/** Which GOBs of a CIF picture each of its quarters has. */
const QUARTERS = [0, 1, 6, 7].map((first) => [first, first + 2, first + 4]);

/** One CIF picture of four QCIF ones, along the rows. A quarter that is undefined is grey. */
export function joinQuarters(quarters: readonly (H261Picture | undefined)[]): H261Picture {
  const gobs = GOB_NUMBERS.cif.map(() => GREY_GOB);
  for (const [quarter, places] of QUARTERS.entries()) {
    for (const [row, place] of places.entries()) gobs[place] = quarters[quarter]?.gobs[row] ?? GREY_GOB;
  }
  return { format: 'cif', gobs };
}

export function splitQuarters({ gobs }: H261Picture): H261Picture[] {
  return QUARTERS.map((places) => ({ format: 'qcif', gobs: places.map((place) => gobs[place]) }));
}

/** Clause 3.2.2: whether every vector points at pixels within the picture. */
export function staysInside({ format, gobs }: H261Picture): boolean {
  const { width, height } = SIZES[format];
  return gobs.every((gob, index) => {
    const place = GOB_NUMBERS[format][index] - 1;
    return gob.every(({ address, dx, dy }) => {
      if ((dx | dy) === 0) return true;
      const x = 16 * (GOB_COLUMNS * (place & 1) + ((address - 1) % GOB_COLUMNS)) + dx;
      const y = 16 * (3 * (place >> 1) + Math.floor((address - 1) / GOB_COLUMNS)) + dy;
      return x >= 0 && y >= 0 && x + 16 <= width && y + 16 <= height;
    });
  });
}

/** What decoding a GOB has established so far. A packet that starts inside a GOB carries it. */
export interface GobState {
  /** GN. */
  readonly number: number;
  /** Of the macroblock before, like the vector; 0 at the start. */
  readonly address: number;
  readonly quant: number;
  readonly dx: number;
  readonly dy: number;
}

/** Clause 4.2.3.4: whether the vector of the macroblock at `previous` predicts the one at `address`. */
export function predictsVector(previous: number, address: number): boolean {
  return address === previous + 1 && address % GOB_COLUMNS !== 1;
}

export interface NumberedGob {
  readonly number: number;
  readonly macroblocks: Gob;
}

/** What matters here of clause 4.2.1. */
export interface PictureHeader {
  readonly format: SourceFormat;
  /** The PSPARE bytes. */
  readonly spare: readonly number[];
}

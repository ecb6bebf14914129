/** Writes macroblocks under new headers (H.261 clause 4.2), and says where packets may start. */
import { BitString } from './bit-string.ts';
import {
  GOB_NUMBERS,
  type GobState,
  type H261Picture,
  type Macroblock,
  type NumberedGob,
  type PictureHeader,
  predictsVector,
} from './picture.ts';
import * as tables from './tables.ts';

const { HAS_CBP, HAS_MQUANT, HAS_MVD, INTRA, MBA, MTYPE, MVD } = tables;
/** The longest MBA, MTYPE, MQUANT and MVD; and the longest GOB header that is written here. */
const MACROBLOCK_HEADER_BITS = 48;
const GOB_HEADER_BITS = 30;

export interface Packing {
  /** GN has four bits, or eight in H.261t. */
  readonly numberBits: 4 | 8;
  /** Whether a packet's header carries the vector before it. If not, its first macroblock is predicted from none. */
  readonly carriesVector: boolean;
  /** The bytes of the stream in one packet. No macroblock is longer than 1,000. */
  readonly maxBytes: number;
}

/** Where a packet starts, in bits; with no `state` if that is at a start code. */
export interface Cut {
  readonly position: number;
  readonly state: GobState | undefined;
}

export interface CodedPicture {
  readonly bits: BitString;
  readonly cuts: readonly Cut[];
}

export function codePicture(
  header: PictureHeader,
  temporalReference: number,
  gobs: readonly NumberedGob[],
  packing: Packing,
): CodedPicture {
  let capacity = 32 + 9 * header.spare.length;
  for (const { macroblocks } of gobs) {
    capacity += GOB_HEADER_BITS;
    for (const { start, end } of macroblocks) capacity += MACROBLOCK_HEADER_BITS + end - start;
  }
  const writer = new PictureWriter(capacity, packing);
  writer.pictureHeader(header, temporalReference);
  for (const gob of gobs) writer.gob(gob);
  return writer;
}

class PictureWriter implements CodedPicture {
  readonly bits: BitString;
  readonly cuts: Cut[] = [];
  readonly #packing: Packing;
  /** The position that the packet may not pass. */
  #limit = 0;

  constructor(capacity: number, packing: Packing) {
    this.bits = new BitString(capacity);
    this.#packing = packing;
    this.#cut(undefined);
  }

  pictureHeader({ format, spare }: PictureHeader, temporalReference: number): void {
    const { bits } = this;
    bits.put(20, 0x10); // PSC
    bits.put(5, temporalReference & 31);
    bits.put(6, format === 'cif' ? 0b000111 : 0b000011); // PTYPE, with still image mode off and the spare bit set
    for (const byte of spare) bits.put(9, 0x100 | byte);
    bits.put(1, 0); // PEI
  }

  gob({ number, macroblocks }: NumberedGob): void {
    const { bits } = this;
    const first: Macroblock | undefined = macroblocks[0];
    let quant = first?.quant ?? 1;
    // RFC 4587 lets no packet end between a GOB header and its first macroblock.
    if (!this.#fits(GOB_HEADER_BITS + (first ? first.end - first.start : 0))) this.#cut(undefined);
    bits.put(16, 1); // GBSC
    bits.put(this.#packing.numberBits, number);
    bits.put(6, quant << 1); // GQUANT, GEI
    let address = 0;
    let dx = 0;
    let dy = 0;
    for (const macroblock of macroblocks) {
      if (address > 0 && !this.#fits(macroblock.end - macroblock.start)) {
        if (!this.#packing.carriesVector) dx = dy = 0;
        this.#cut({ number, address, quant, dx, dy });
      }
      const { type } = macroblock;
      const requantised = macroblock.quant !== quant && (type & (INTRA | HAS_CBP)) !== 0;
      this.#symbol(MBA, macroblock.address - address);
      this.#symbol(MTYPE, requantised ? type | HAS_MQUANT : type);
      if (requantised) {
        quant = macroblock.quant;
        bits.put(5, quant);
      }
      if (type & HAS_MVD) {
        const predicted = predictsVector(address, macroblock.address);
        this.#symbol(MVD, (macroblock.dx - (predicted ? dx : 0) + 16) & 31);
        this.#symbol(MVD, (macroblock.dy - (predicted ? dy : 0) + 16) & 31);
      }
      bits.append(macroblock);
      ({ address, dx, dy } = macroblock);
    }
  }

  #fits(length: number): boolean {
    return this.bits.end + MACROBLOCK_HEADER_BITS + length <= this.#limit;
  }

  #cut(state: GobState | undefined): void {
    const position = this.bits.end;
    this.cuts.push({ position, state });
    this.#limit = (position & ~7) + 8 * this.#packing.maxBytes;
  }

  #symbol({ codewords }: tables.Code, symbol: number): void {
    const entry = codewords[symbol];
    this.bits.put(entry & 15, entry >> 4);
  }
}

/** A standard picture, in which even a GOB with no macroblocks has its header. */
export function codeStandardPicture(picture: H261Picture, temporalReference: number, maxBytes: number): CodedPicture {
  const { format, gobs } = picture;
  const numbered = gobs.map((macroblocks, index) => ({ number: GOB_NUMBERS[format][index], macroblocks }));
  return codePicture({ format, spare: [] }, temporalReference, numbered, {
    numberBits: 4,
    carriesVector: true,
    maxBytes,
  });
}

/** One picture of a standard stream, filled up to a whole byte. `temporalReference` counts at 29.97 Hz. */
export function writePicture(picture: H261Picture, temporalReference: number): Uint8Array {
  const { bits } = codeStandardPicture(picture, temporalReference, 2 ** 24);
  return bits.bytes.subarray(0, (bits.end + 7) >> 3);
}

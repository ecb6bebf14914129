/** Parses H.261 (clause 4.2) down to where each macroblock ends. It makes no pixels. */
import { BitstreamError } from '../bits.ts';
import { type BitSpan, BitString, peek } from './bit-string.ts';
import {
  GOB_MACROBLOCKS,
  GOB_NUMBERS,
  type Gob,
  type GobState,
  type H261Picture,
  type Macroblock,
  type NumberedGob,
  type PictureHeader,
  predictsVector,
  type SourceFormat,
  staysInside,
} from './picture.ts';
import * as tables from './tables.ts';

const { CBP, ENDS_BLOCK, ESCAPE, HAS_CBP, HAS_MQUANT, HAS_MVD, INTRA, MBA, MTYPE, MVD, TCOEFF_STRIDES } = tables;
const STRIDE_SHIFT = 32 - tables.TCOEFF_WIDTH;
const BLOCKS_BY_PATTERN = Uint8Array.from({ length: 64 }, (_, cbp) => cbp.toString(2).replaceAll('0', '').length);

/** Clause 4.2.4. Returns where `count` blocks end. The zeros after the data stop it, since they are no code. */
function skipBlocks(data: DataView, start: number, count: number, intra: boolean): number {
  let position = start;
  for (let block = 0; block < count; block++) {
    let places = 0;
    const first = peek(data, position);
    if (intra) {
      if ((first & 0x7f000000) === 0) throw new BitstreamError('an INTRA DC has a forbidden value');
      position += 8;
      places = 1;
    } else if (first < 0) {
      // No block starts with EOB, so there `1s` stands for a level of one.
      position += 2;
      places = 1;
    }
    let stride: number;
    do {
      const word = peek(data, position);
      stride = TCOEFF_STRIDES[word >>> STRIDE_SHIFT];
      if (stride !== 0) {
        position += stride & 15;
        places += stride >> 5;
      } else {
        if (word >>> 26 !== ESCAPE || (word & 0x7f000) === 0) throw new BitstreamError('TCOEFF is not a valid code');
        position += 20;
        places += ((word >>> 20) & 63) + 1;
      }
    } while ((stride & ENDS_BLOCK) === 0);
    if (places > 64) throw new BitstreamError('a block has more than 64 coefficients');
  }
  return position;
}

/** Reads the layers of a `BitString`. Every fault is a `BitstreamError`. */
export class H261Reader {
  readonly #data: DataView;
  readonly #end: number;
  readonly #numberBits: number;
  #position = 0;

  /** GN has four bits, or eight in H.261t. */
  constructor({ data, end }: BitSpan, numberBits: 4 | 8 = 4) {
    this.#data = data;
    this.#end = end;
    this.#numberBits = numberBits;
  }

  /** Moves to the next start code, past anything. Returns whether there is one. */
  seekStartCode(): boolean {
    for (; this.#position + 16 <= this.#end; this.#position++) {
      if (peek(this.#data, this.#position) >>> 16 === 1) return true;
    }
    return false;
  }

  /** Moves past zeros that fill up to a start code or to the end. Returns whether more than a last byte's filling follows. */
  more(): boolean {
    while (this.#position < this.#end && peek(this.#data, this.#position) >>> 16 === 0) this.#position++;
    return this.#position + 8 <= this.#end;
  }

  get atPicture(): boolean {
    return peek(this.#data, this.#position) >>> 12 === 0x10;
  }

  /** Clause 4.2.1. */
  pictureHeader(): PictureHeader {
    if (!this.atPicture) throw new BitstreamError('it does not start with an H.261 picture header');
    this.#u(20); // PSC
    this.#u(5); // TR
    const ptype = this.#u(6);
    return { format: ptype & 4 ? 'cif' : 'qcif', spare: this.#spare() };
  }

  /**
   * Clause 4.2.2: reads up to the next picture or the end, from inside a GOB if `state` says so.
   * After a fault, `gobs` holds every whole macroblock before it.
   */
  gobs(gobs: NumberedGob[], state?: GobState): void {
    if (state) this.#macroblocks(gobs, state);
    while (this.more() && !(this.#numberBits === 4 && this.atPicture)) {
      if (this.#u(16) !== 1) throw new BitstreamError('a GOB start code is missing');
      const number = this.#u(this.#numberBits);
      if (number <= (gobs.at(-1)?.number ?? 0)) throw new BitstreamError(`GOB ${number} is out of order`);
      const quant = this.#u(5);
      this.#spare();
      this.#macroblocks(gobs, { number, address: 0, quant, dx: 0, dy: 0 });
    }
  }

  /** Clause 4.2.3. */
  #macroblocks(gobs: NumberedGob[], state: GobState): void {
    const data = this.#data;
    const macroblocks: Macroblock[] = [];
    gobs.push({ number: state.number, macroblocks });
    let { address, quant, dx, dy } = state;
    // No MBA starts with eight zeros. A start code does, and so does the end.
    while (peek(data, this.#position) >>> 24 !== 0) {
      const step = this.#symbol(MBA, 'MBA');
      if (step === 0) continue;
      const predicted = predictsVector(address, address + step);
      address += step;
      if (address > GOB_MACROBLOCKS) throw new BitstreamError('a GOB has more than 33 macroblocks');
      const type = this.#symbol(MTYPE, 'MTYPE');
      if (type & HAS_MQUANT) quant = this.#u(5);
      if (quant === 0) throw new BitstreamError('a quantiser is zero');
      dx = type & HAS_MVD ? this.#vector(predicted ? dx : 0) : 0;
      dy = type & HAS_MVD ? this.#vector(predicted ? dy : 0) : 0;
      const start = this.#position;
      const blocks = type & INTRA ? 6 : type & HAS_CBP ? BLOCKS_BY_PATTERN[this.#symbol(CBP, 'CBP')] : 0;
      const end = skipBlocks(data, this.#position, blocks, type >= INTRA);
      this.#advance(end - this.#position);
      macroblocks.push({ address, type: type & ~HAS_MQUANT, quant, dx, dy, data, start, end });
    }
  }

  #vector(predictor: number): number {
    const vector = ((predictor + this.#symbol(MVD, 'MVD')) & 31) - 16;
    if (vector === -16) throw new BitstreamError('a motion vector is longer than 15 pixels');
    return vector;
  }

  #spare(): number[] {
    const bytes = [];
    while (this.#u(1) === 1) bytes.push(this.#u(8));
    return bytes;
  }

  #symbol({ symbols, width }: tables.Code, name: string): number {
    const entry = symbols[peek(this.#data, this.#position) >>> (32 - width)];
    if (entry === 0) throw new BitstreamError(`${name} is not a valid code`);
    this.#advance(entry & 15);
    return entry >> 4;
  }

  #u(bits: number): number {
    const value = peek(this.#data, this.#position) >>> (32 - bits);
    this.#advance(bits);
    return value;
  }

  #advance(bits: number): void {
    this.#position += bits;
    if (this.#position > this.#end) throw new BitstreamError('it is cut short');
  }
}

/** Puts GOBs, or the pieces of them that packets held, at the places of their numbers. Some may be missing. */
export function arrangeGobs(pieces: readonly NumberedGob[], numbers: readonly number[]): Gob[] {
  const gobs: Gob[] = numbers.map(() => []);
  let last = 0;
  for (const { number, macroblocks } of pieces) {
    const place = numbers.indexOf(number, last);
    if (place < 0) throw new BitstreamError(`GOB ${number} is out of order, or not part of this picture`);
    const before = gobs[place];
    if (before.length > 0 && macroblocks[0]?.address <= before[before.length - 1].address) {
      throw new BitstreamError(`packets overlap in GOB ${number}`);
    }
    gobs[place] = before.length > 0 ? [...before, ...macroblocks] : macroblocks;
    last = place;
  }
  return gobs;
}

/** Refuses a picture that would read its neighbours once it is tiled. */
export function checkVectors(picture: H261Picture): H261Picture {
  if (!staysInside(picture)) throw new BitstreamError('a motion vector points outside the picture');
  return picture;
}

export function assemblePicture(format: SourceFormat, pieces: readonly NumberedGob[]): H261Picture {
  return checkVectors({ format, gobs: arrangeGobs(pieces, GOB_NUMBERS[format]) });
}

/**
 * Room for `bytes` bytes of a stream, after a zero byte. Programs that cut a stream into pictures by whole bytes leave
 * up to seven zeros of each start code with the picture before.
 */
export function startStream(bytes: number): BitString {
  const bits = new BitString(8 + 8 * bytes);
  bits.put(8, 0);
  return bits;
}

/** Reads one picture after another, to the end. */
export function* eachPicture(bits: BitSpan): Generator<H261Picture> {
  const reader = new H261Reader(bits);
  while (reader.more()) {
    const { format } = reader.pictureHeader();
    const pieces: NumberedGob[] = [];
    reader.gobs(pieces);
    yield assemblePicture(format, pieces);
  }
}

/** The pictures of a standard stream that ends where a picture does. */
export function readPictures(bytes: Uint8Array): H261Picture[] {
  const bits = startStream(bytes.length);
  bits.appendBytes(bytes);
  return [...eachPicture(bits)];
}

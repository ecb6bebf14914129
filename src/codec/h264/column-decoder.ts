/**
 * Decodes columns in WebAssembly (`assembly/decoder/`), with no help from the platform. A column's picture is changed in place,
 * so a seat with nothing new costs nothing. It reads only what `Column` writes, from slices that `SliceChecker` passed.
 */
import { columnDecoderCode } from '#assembled';
import { AssemblyInstance, isTrap } from '../../base/assembly-instance.ts';
import { BitstreamError } from '../bits.ts';
import { type Picture, pictureFromI420 } from '../picture.ts';
import { writeTables } from './assembly-tables.ts';
import type { ColumnGeometry } from './column.ts';

interface Exports {
  firstFreeByte(): number;
  decode(at: number, bytes: number, column: number, width: number, height: number, seats: number): void;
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
  readonly #instance = new AssemblyInstance<Exports>(columnDecoderCode, writeTables);
  /** The places of pictures that were closed, by their size. */
  readonly #spare = new Map<number, number[]>();
  /** Where the next new picture goes. Until then, the unit that is being decoded lies there. */
  #free = this.#instance.exports.firstFreeByte();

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
    this.#instance.bytes(place, size).fill(128);
    return {
      decode: (unit) => {
        this.#instance.bytes(this.#free, unit.length).set(unit);
        try {
          this.#instance.exports.decode(this.#free, unit.length, place, width, height, seats);
        } catch (error) {
          throw isTrap(error) ? new BitstreamError('this is no picture of a column') : error;
        }
      },
      picture: () => pictureFromI420(width, height * seats, this.#instance.bytes(place, size)),
      close: () => void spare.push(place),
    };
  }
}

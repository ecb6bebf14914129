/**
 * H.261t: many pictures under one picture header, their GOBs numbered on from 1 in eight bits. The payload header:
 *
 *     | SBIT:3 | EBIT:3 | I | V | GOBN:8 | MBAP:5 | QUANT:5 | P | LAYOUT:5 |
 *
 * P marks the packet with the picture header, whose PSPARE bytes hold the layout. LAYOUT counts the changes to that.
 */
import { BitstreamError } from '../../../codec/bits.ts';
import { GOB_NUMBERS, type H261Picture, type NumberedGob, type SourceFormat } from '../../../codec/h261/picture.ts';
import { arrangeGobs, checkVectors, H261Reader } from '../../../codec/h261/reader.ts';
import { codePicture } from '../../../codec/h261/writer.ts';
import type { PayloadFrame } from '../frame-assembler.ts';
import { cutPayloads, HEADER_BYTES, headerFields, joinPayloads } from './h261.ts';

export const MAX_GOBS = 255;
export const MAX_CELLS = 256;

/** By cell; undefined where it is empty. */
export type Tiles = readonly (H261Picture | undefined)[];
type Layout = readonly (SourceFormat | undefined)[];

/** What two bits of a PSPARE byte say of a cell. */
const CELL_CODES: Layout = [undefined, 'qcif', 'cif'];
const STARTS_PICTURE = 32;

export function countGobs(layout: Layout): number {
  return layout.reduce((sum, format) => sum + (format ? GOB_NUMBERS[format].length : 0), 0);
}

function writeLayout(layout: Layout): number[] {
  const bytes = new Array<number>((layout.findLastIndex(Boolean) + 4) >> 2).fill(0);
  for (const [cell, format] of layout.entries()) {
    if (format) bytes[cell >> 2] |= CELL_CODES.indexOf(format) << (6 - 2 * (cell & 3));
  }
  return bytes;
}

function readLayout(bytes: readonly number[]): Layout {
  if (bytes.length > MAX_CELLS / 4) throw new BitstreamError(`its layout has more than ${MAX_CELLS} cells`);
  const codes = bytes.flatMap((byte) => [byte >> 6, (byte >> 4) & 3, (byte >> 2) & 3, byte & 3]);
  const layout = codes.map((code) => CELL_CODES[code]);
  if (codes.includes(3) || countGobs(layout) > MAX_GOBS) throw new BitstreamError('its layout is not valid');
  return layout;
}

export class H261tPacketizer {
  #layout = '';
  #serial = 0;

  /** `tiles` have at most `MAX_GOBS` in all. A GOB with no macroblocks is left out. */
  write(tiles: Tiles, temporalReference: number, maxPayload: number): Uint8Array[] {
    const layout = tiles.map((tile) => tile?.format);
    const spare = writeLayout(layout);
    if (spare.join() !== this.#layout) this.#serial = (this.#serial + 1) & 31;
    this.#layout = spare.join();
    const gobs: NumberedGob[] = [];
    let number = 0;
    for (const tile of tiles) {
      for (const macroblocks of tile?.gobs ?? []) {
        number++;
        if (macroblocks.length > 0) gobs.push({ number, macroblocks });
      }
    }
    const header = { format: layout.includes('cif') ? 'cif' : 'qcif', spare } as const;
    const packing = { numberBits: 8, carriesVector: false, maxBytes: maxPayload - HEADER_BYTES } as const;
    return cutPayloads(codePicture(header, temporalReference, gobs, packing), (state, index) => {
      const place = state ? (state.number << 16) | ((state.address - 1) << 11) | (state.quant << 6) : 0;
      return place | (index === 0 ? STARTS_PICTURE : 0) | this.#serial;
    });
  }
}

/** Every packet is read by itself, so a lost one takes only its own macroblocks with it. */
export class H261tDepacketizer {
  #layout: Layout = [];
  #serial: number | undefined;

  /** Undefined if the picture header is lost and the layout is not known. Throws a `BitstreamError`. */
  read({ payloads }: PayloadFrame): Tiles | undefined {
    if (payloads.length === 0) return undefined;
    const serial = headerFields(payloads[0]) & 31;
    let layout = serial === this.#serial ? this.#layout : undefined;
    const pieces: NumberedGob[] = [];
    for (const payload of payloads) {
      const fields = headerFields(payload);
      const reader = new H261Reader(joinPayloads([payload]), 8);
      if (fields & STARTS_PICTURE) layout = readLayout(reader.pictureHeader().spare);
      const number = fields >> 16;
      const state = { number, address: ((fields >> 11) & 31) + 1, quant: (fields >> 6) & 31, dx: 0, dy: 0 };
      reader.gobs(pieces, number > 0 ? state : undefined);
    }
    if (!layout) return undefined;
    const numbers = Array.from({ length: countGobs(layout) }, (_, index) => index + 1);
    const gobs = arrangeGobs(pieces, numbers);
    const tiles = layout.map((format) => format && checkVectors({ format, gobs: gobs.splice(0, countGobs([format])) }));
    this.#layout = layout;
    this.#serial = serial;
    return tiles;
  }
}

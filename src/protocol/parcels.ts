/**
 * How stage records cross WebRTC between the page and the node. The browser packetizes, paces and repairs VP8 frames,
 * and an encoded transform reaches their bytes. So a parcel is a VP8 frame of 16×16 grey pixels, and after its end:
 *
 *     | number (16) | previous (16) | stage record |  ...
 */
import { PeerError } from './errors.ts';
import { MAX_MESSAGE_BYTES } from './limits.ts';
import { type RecordOf, readRecords } from './records.ts';

const fromHex = (hex: string): Uint8Array => Uint8Array.from(hex.match(/../g) ?? [], (byte) => Number(`0x${byte}`));
const GREY_KEY = fromHex('7002009d012a100010003981002f1c240c2c2c442c2441fc000030d2f000');
const GREY_DELTA = fromHex('110300e537f8baf7af104f4fae8f2fe5e0201fc06160bfd000200000');
const PLACE_BYTES = 4;
const RECORD_HEADER_BYTES = 4;

/** Where a frame stands among one person's, modulo 2^16. */
export interface Place {
  readonly number: number;
  /** The number of the frame before it in the same quality. */
  readonly previous: number;
}

/** Gives one person's frames their places. */
export class Numbering {
  #number = 0;
  readonly #previous = [0, 0];

  next(low: boolean): Place {
    this.#number = (this.#number + 1) & 0xffff;
    const previous = this.#previous[Number(low)];
    this.#previous[Number(low)] = this.#number;
    return { number: this.#number, previous };
  }
}

export interface PlacedRecord {
  readonly place: Place;
  /** One written stage record. */
  readonly bytes: Uint8Array;
}

/** `key` is of the grey picture alone. A browser stops repairing whatever came before a key frame. */
export function writeParcel(key: boolean, records: readonly PlacedRecord[]): Uint8Array<ArrayBuffer> {
  const grey = key ? GREY_KEY : GREY_DELTA;
  const parcel = new Uint8Array(records.reduce((sum, { bytes }) => sum + PLACE_BYTES + bytes.length, grey.length));
  parcel.set(grey);
  let at = grey.length;
  for (const { place, bytes } of records) {
    parcel.set([place.number >> 8, place.number, place.previous >> 8, place.previous], at);
    parcel.set(bytes, at + PLACE_BYTES);
    at += PLACE_BYTES + bytes.length;
  }
  return parcel;
}

/** Any other VP8 frame holds no records. Their data are views of `parcel`. Throws `PeerError`. */
export function readParcel(parcel: Uint8Array): { place: Place; record: RecordOf<'stage'> }[] {
  const grey = parcel[0] & 1 ? GREY_DELTA : GREY_KEY;
  if (grey.some((byte, i) => parcel[i] !== byte)) return [];
  const view = new DataView(parcel.buffer, parcel.byteOffset, parcel.length);
  const contents: { place: Place; record: RecordOf<'stage'> }[] = [];
  for (let at = grey.length; at < parcel.length; ) {
    const start = at + PLACE_BYTES;
    if (start + RECORD_HEADER_BYTES > parcel.length) throw new PeerError('malformed', 'A parcel is cut off.');
    const place = { number: view.getUint16(at), previous: view.getUint16(at + 2) };
    at = start + RECORD_HEADER_BYTES + (view.getUint32(start) & 0xffffff);
    if (at - start > MAX_MESSAGE_BYTES)
      throw new PeerError('malformed', `A record in a parcel is longer than ${MAX_MESSAGE_BYTES} bytes.`);
    readRecords(parcel.subarray(start, at), (record) => {
      if (record.kind !== 'stage') throw new PeerError('malformed', `A parcel holds a ${record.kind} record.`);
      contents.push({ place, record });
    });
  }
  return contents;
}

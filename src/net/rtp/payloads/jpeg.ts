/**
 * JPEG in RTP (RFC 2435). A packet has a file's scan, and these headers in place of its others:
 *
 *     3.1                           | type-specific |          fragment offset (24)          |
 *                                   |     type      |     Q     |  width / 8  |  height / 8  |
 *     3.1.7, types 64 to 127        |      restart interval     |F|L|     restart count      |
 *     3.1.8, Q ≥ 128, at offset 0   |      MBZ      | precision |           length           | tables
 */
import type { Size } from '../../../codec/picture.ts';
import { viewOf } from '../packet.ts';
import { HUFFMAN_TABLES, quantisersFor } from './jpeg-tables.ts';

/** The fault of the sender, or of the file. */
export class JpegPayloadError extends Error {
  override readonly name = 'JpegPayloadError';
}

export const JPEG_SIZE_UNIT = 8;
const MAX_JPEG_SIDE = 255 * JPEG_SIZE_UNIT;

const [SOF0, SOF1, DHT, SOI, EOI, SOS, DQT, DRI] = [0xc0, 0xc1, 0xc4, 0xd8, 0xd9, 0xda, 0xdb, 0xdd];
const MAIN_HEADER_BYTES = 8;
const WITH_RESTARTS = 64;
/** By type: luma's horizontal and vertical sampling factors, for 4:2:2 and 4:2:0. */
const SAMPLING = [0x21, 0x22];
const FIRST_IN_BAND_Q = 128;
const CHANGING_Q = 255;
const TABLE_ENTRIES = 64;

interface Layout extends Size {
  /** 0 or 1. */
  readonly type: number;
  /** In MCUs, or 0 for no restart markers. */
  readonly restartInterval: number;
}

/** `tables` are for luma and for chroma, each of 64 bytes, or 128 if its entries have 16 bits. */
type Description = Layout & { readonly tables: readonly Uint8Array[] };

function need(holds: boolean, otherwise: string): asserts holds {
  if (!holds) throw new JpegPayloadError(otherwise);
}

const wordOf = (value: number): number[] => [value >> 8, value & 0xff];
const isWide = (table: Uint8Array): number => Number(table.length > TABLE_ENTRIES);

function checkHuffmanTables(body: Uint8Array): void {
  for (let at = 0; at < body.length; ) {
    const table = HUFFMAN_TABLES.find((standard) => standard.every((byte, index) => body[at + index] === byte));
    need(table !== undefined, 'RTP carries only JPEG with the standard Huffman tables');
    at += table.length;
  }
}

/** T.81, annex B. */
function readFile(file: Uint8Array): Description & { scan: Uint8Array } {
  need(file[0] === 0xff && file[1] === SOI, 'it is not a JPEG file');
  const quantisers: (Uint8Array | undefined)[] = [];
  let [frame, restartInterval, at]: [Uint8Array | undefined, number, number] = [undefined, 0, 2];
  for (let marker = 0; marker !== SOS; ) {
    const end = at + 2 + ((file[at + 2] << 8) | file[at + 3]);
    need(file[at] === 0xff && end >= at + 4 && end <= file.length, 'a JPEG file is cut off in its headers');
    const body = file.subarray(at + 4, end);
    [marker, at] = [file[at + 1], end];
    if (marker === SOF0) frame = body;
    if (marker === DRI) restartInterval = (body[0] << 8) | body[1];
    if (marker === DHT) checkHuffmanTables(body);
    for (let from = 0; marker === DQT && from < body.length; ) {
      const next = from + 1 + (body[from] >> 4 ? 2 : 1) * TABLE_ENTRIES;
      need(next <= body.length, 'a JPEG quantisation table is cut off');
      quantisers[body[from] & 15] = body.subarray(from + 1, next);
      from = next;
    }
  }
  need(frame?.length === 15, 'RTP carries only baseline JPEG with three components');
  const type = SAMPLING.indexOf(frame[7]);
  need(type >= 0 && frame[10] === 0x11 && frame[13] === 0x11, 'RTP carries only JPEG that is 4:2:2 or 4:2:0');
  const [luma, chroma] = [quantisers[frame[8]], quantisers[frame[11]]];
  need(!!luma && !!chroma && frame[11] === frame[14], 'RTP needs one JPEG table for luma and one for chroma');
  const [height, width] = [viewOf(frame).getUint16(1), viewOf(frame).getUint16(3)];
  need(
    [width, height].every((side) => side > 0 && side <= MAX_JPEG_SIDE && side % JPEG_SIZE_UNIT === 0),
    `the sides of a JPEG picture in RTP are multiples of ${JPEG_SIZE_UNIT} up to ${MAX_JPEG_SIDE}, not ${width}x${height}`,
  );
  return { type, width, height, restartInterval, tables: [luma, chroma], scan: withoutEnd(file.subarray(at)) };
}

function withoutEnd(scan: Uint8Array): Uint8Array {
  return scan.at(-2) === 0xff && scan.at(-1) === EOI ? scan.subarray(0, -2) : scan;
}

/** The payloads of one JPEG file, with its tables in the first. `maxBytes` is over 300. Throws `JpegPayloadError`. */
export function packetizeJpeg(file: Uint8Array, maxBytes: number): Uint8Array[] {
  const { type, width, height, restartInterval, tables, scan } = readFile(file);
  const fields = [restartInterval ? type | WITH_RESTARTS : type, CHANGING_Q, width >> 3, height >> 3];
  // F, L and a count of all ones: packets are cut anywhere.
  if (restartInterval) fields.push(...wordOf(restartInterval), 0xff, 0xff);
  const [luma, chroma] = tables;
  const inBand = [0, isWide(luma) | (isWide(chroma) << 1), ...wordOf(luma.length + chroma.length), ...luma, ...chroma];
  const payloads: Uint8Array[] = [];
  for (let offset = 0; offset < scan.length; ) {
    const header = [0, offset >> 16, ...wordOf(offset & 0xffff), ...fields, ...(offset === 0 ? inBand : [])];
    const part = scan.subarray(offset, offset + Math.max(1, maxBytes - header.length));
    const payload = new Uint8Array(header.length + part.length);
    payload.set(header);
    payload.set(part, header.length);
    payloads.push(payload);
    offset += part.length;
  }
  return payloads;
}

function segment(marker: number, body: readonly number[]): number[] {
  return [0xff, marker, ...wordOf(body.length + 2), ...body];
}

const HUFFMAN_SEGMENT = segment(DHT, HUFFMAN_TABLES.flat());

function writeHeaders({ type, width, height, restartInterval, tables }: Description): number[] {
  const components = [3, 1, SAMPLING[type], 0, 2, 0x11, 1, 3, 0x11, 1];
  return [0xff, SOI].concat(
    ...tables.map((table, number) => segment(DQT, [(isWide(table) << 4) | number, ...table])),
    restartInterval ? segment(DRI, wordOf(restartInterval)) : [],
    segment(tables.some(isWide) ? SOF1 : SOF0, [8, ...wordOf(height), ...wordOf(width), ...components]),
    HUFFMAN_SEGMENT,
    segment(SOS, [3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]),
  );
}

function readFragment(payload: Uint8Array): Layout & { offset: number; q: number; data: Uint8Array } {
  const restarts = payload[4] >= WITH_RESTARTS;
  const length = MAIN_HEADER_BYTES + (restarts ? 4 : 0);
  need(payload.length >= length, 'a JPEG packet is shorter than its header');
  const view = viewOf(payload);
  const type = payload[4] & ~WITH_RESTARTS;
  need(type < SAMPLING.length, `its JPEG is of type ${payload[4]}, and only 0, 1, 64 and 65 are defined`);
  const [width, height] = [payload[6] * JPEG_SIZE_UNIT, payload[7] * JPEG_SIZE_UNIT];
  need(width > 0 && height > 0, `its JPEG states no size, as happens past ${MAX_JPEG_SIDE} pixels a side`);
  const [offset, restartInterval] = [view.getUint32(0) & 0xffffff, restarts ? view.getUint16(8) : 0];
  return { offset, type, q: payload[5], width, height, restartInterval, data: payload.subarray(length) };
}

/** For a packet of an interlaced field, the line of the whole frame that the field starts at (4.1). */
export function firstLineOfField([typeSpecific]: Uint8Array): number | undefined {
  return [undefined, 1, 0, 0][typeSpecific];
}

/** The pictures of one sender, as JPEG files. */
export class JpegDepacketizer {
  /** By Q. From 128 to 254, a sender need not repeat them. */
  readonly #tables = new Map<number, Uint8Array[]>();

  /** Undefined if a packet before the last is missing, or its tables have yet to come. Throws `JpegPayloadError`. */
  read(payloads: readonly Uint8Array[]): Uint8Array | undefined {
    const fragments = payloads.map(readFragment);
    const [first] = fragments;
    if (first?.offset !== 0) return undefined;
    const { tables, length } = this.#readTables(first.q, first.data);
    first.data = first.data.subarray(length);
    let bytes = 0;
    for (const { offset, data } of fragments) {
      if (offset !== bytes) return undefined;
      bytes += data.length;
    }
    if (!tables) return undefined;
    const headers = writeHeaders({ ...first, tables });
    const file = new Uint8Array(headers.length + bytes + 2);
    file.set(headers);
    for (const { offset, data } of fragments) file.set(data, headers.length + offset);
    const end = withoutEnd(file.subarray(0, -2)).length;
    file.set([0xff, EOI], end);
    return file.subarray(0, end + 2);
  }

  /** `length` is how much of `data` they take. */
  #readTables(q: number, data: Uint8Array): { tables: Uint8Array[] | undefined; length: number } {
    if (q < FIRST_IN_BAND_Q) {
      need(q >= 1 && q <= 99, `its JPEG has a Q of ${q}, which is reserved`);
      if (!this.#tables.has(q)) this.#tables.set(q, quantisersFor(q));
      return { tables: this.#tables.get(q), length: 0 };
    }
    const length = 4 + ((data[2] << 8) | data[3]);
    need(length <= data.length, "a JPEG packet's tables run past its end");
    if (length > 4 || q === CHANGING_Q) {
      const middle = 4 + (TABLE_ENTRIES << (data[1] & 1));
      const end = middle + (TABLE_ENTRIES << ((data[1] >> 1) & 1));
      need(length === middle || length >= end, "a JPEG packet's tables are cut off");
      const luma = Uint8Array.from(data.subarray(4, middle));
      // FFmpeg sends one table where luma and chroma share it.
      this.#tables.set(q, [luma, length === middle ? luma : Uint8Array.from(data.subarray(middle, end))]);
    }
    return { tables: this.#tables.get(q), length };
  }
}

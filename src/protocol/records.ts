/**
 * A binary message is one or more records, so any run of a bundle's records is itself a message.
 *
 *     +------+-------------+------------------
 *     | kind | length (24) | body ...              numbers are big-endian
 *     +------+-------------+------------------
 */

import { concatenate } from '../base/bytes.ts';
import { STAGE_CODECS, type StageFrame, type VoiceFrame } from '../codec/frames.ts';
import type { SeatFrame } from '../codec/h264/seat-frame.ts';
import { PeerError } from './errors.ts';
import { MAX_ENCODER_VOICE_BYTES, MAX_RECORD_BYTES } from './limits.ts';
import { type Route, readRoute, type Source, writeRoute } from './route.ts';
import { type PagePart, SLIDE_PARTS } from './slides.ts';

export interface SectionFrame {
  readonly key: boolean;
  /** An old picture that a late viewer decodes only to reach the present. */
  readonly replay: boolean;
  /** No picture: the node has stopped sending this stream. */
  readonly ended: boolean;
  /** Bit s: seat s of the section holds a sender's picture. */
  readonly shown: number;
  /** Bit s: seat s got a new picture. */
  readonly updated: number;
  readonly data: Uint8Array;
}

export type MediaRecord =
  | { readonly kind: 'seat'; readonly rung: number; readonly frame: SeatFrame }
  | ({ readonly kind: 'voice'; readonly frame: VoiceFrame } & Route)
  | ({ readonly kind: 'stage'; readonly frame: StageFrame } & Source)
  /** At a rung with one seat in a stream, `section` is that seat. */
  | { readonly kind: 'section'; readonly section: number; readonly rung: number; readonly frame: SectionFrame }
  | { readonly kind: 'part'; readonly last: boolean; readonly data: Uint8Array }
  | { readonly kind: 'mark' }
  | ({ readonly kind: 'slide'; readonly data: Uint8Array } & PagePart);

export type RecordOf<Kind extends MediaRecord['kind']> = Extract<MediaRecord, { kind: Kind }>;

const HEADER_BYTES = 4;
/** A deck's id is ASCII, filled up with zeros. */
const DECK_ID_BYTES = 24;

/** In the order of their numbers on the wire, from 1, each with the size of its fixed fields. */
const KINDS = { seat: 3, voice: 11, stage: 12, section: 12, part: 1, mark: 0, slide: 3 + DECK_ID_BYTES } as const;
const KIND_NAMES = Object.keys(KINDS) as MediaRecord['kind'][];

/** By the first byte of a record. */
export function kindOf(byte: number): MediaRecord['kind'] | undefined {
  return KIND_NAMES[byte - 1];
}

function payloadOf(record: MediaRecord): Uint8Array {
  if (record.kind === 'mark') return new Uint8Array(0);
  return 'frame' in record ? record.frame.data : record.data;
}

function writeFields(record: MediaRecord, view: DataView, at: number): void {
  switch (record.kind) {
    case 'seat':
      view.setUint8(at, record.rung);
      view.setUint8(at + 1, Number(record.frame.key));
      view.setUint8(at + 2, record.frame.qp);
      break;
    case 'voice':
      view.setUint16(at, writeRoute(record));
      view.setUint8(at + 2, (Number(record.frame.last) << 7) | record.frame.level);
      view.setFloat64(at + 3, record.frame.capturedAt);
      break;
    case 'stage':
      view.setUint16(at, writeRoute(record));
      view.setUint8(at + 2, STAGE_CODECS.indexOf(record.frame.codec));
      view.setUint8(
        at + 3,
        Number(record.frame.key) | (Number(record.frame.cutOut) << 1) | (Number(record.frame.low) << 2),
      );
      view.setFloat64(at + 4, record.frame.capturedAt);
      break;
    case 'section':
      view.setUint16(at, record.section);
      view.setUint8(at + 2, record.rung);
      view.setUint8(
        at + 3,
        Number(record.frame.key) | (Number(record.frame.replay) << 1) | (Number(record.frame.ended) << 2),
      );
      view.setUint32(at + 4, record.frame.shown);
      view.setUint32(at + 8, record.frame.updated);
      break;
    case 'part':
      view.setUint8(at, Number(record.last));
      break;
    case 'slide':
      view.setUint8(at, SLIDE_PARTS.indexOf(record.part));
      view.setUint16(at + 1, record.page);
      new TextEncoder().encodeInto(
        record.deck,
        new Uint8Array(view.buffer, view.byteOffset + at + 3, DECK_ID_BYTES).fill(0),
      );
      break;
  }
}

/** Writes records back to back into one buffer, and returns a view of each. `allocate` need not clear it. */
export function writeBundle(
  records: readonly MediaRecord[],
  allocate: (bytes: number) => Uint8Array<ArrayBuffer> = (bytes) => new Uint8Array(bytes),
): Uint8Array<ArrayBuffer>[] {
  const lengths = records.map((record) => KINDS[record.kind] + payloadOf(record).length);
  const bytes = allocate(lengths.reduce((sum, length) => sum + HEADER_BYTES + length, 0));
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  let end = 0;
  return records.map((record, i) => {
    const start = end;
    end += HEADER_BYTES + lengths[i];
    view.setUint32(start, ((KIND_NAMES.indexOf(record.kind) + 1) << 24) | lengths[i]);
    writeFields(record, view, start + HEADER_BYTES);
    bytes.set(payloadOf(record), start + HEADER_BYTES + KINDS[record.kind]);
    return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
  });
}

export function writeRecord(record: MediaRecord): Uint8Array<ArrayBuffer> {
  return writeBundle([record])[0];
}

function readTime(view: DataView, at: number): number {
  const time = view.getFloat64(at);
  if (!(time >= 0 && time < 2 ** 43)) throw new PeerError('malformed', `A capture time of ${time} ms is out of range.`);
  return time;
}

function readFields(kind: MediaRecord['kind'], view: DataView, at: number, data: Uint8Array): MediaRecord {
  switch (kind) {
    case 'seat': {
      const frame = { key: (view.getUint8(at + 1) & 1) !== 0, qp: view.getUint8(at + 2), data };
      return { kind, rung: view.getUint8(at), frame };
    }
    case 'voice': {
      if (data.length === 0 || data.length > MAX_ENCODER_VOICE_BYTES) {
        throw new PeerError(
          'malformed',
          `A voice frame has ${data.length} bytes, not 1 to ${MAX_ENCODER_VOICE_BYTES}.`,
        );
      }
      const level = view.getUint8(at + 2);
      const frame = { level: level & 127, last: level > 127, capturedAt: readTime(view, at + 3), data };
      const { seat, from, to } = readRoute(view.getUint16(at));
      return { kind, seat, from, to, frame };
    }
    case 'stage': {
      const codec = STAGE_CODECS[view.getUint8(at + 2)];
      if (!codec) throw new PeerError('malformed', `There is no stage codec ${view.getUint8(at + 2)}.`);
      const flags = view.getUint8(at + 3);
      const capturedAt = readTime(view, at + 4);
      const frame = {
        codec,
        key: (flags & 1) !== 0,
        cutOut: (flags & 2) !== 0,
        low: (flags & 4) !== 0,
        capturedAt,
        data,
      };
      const { seat, from } = readRoute(view.getUint16(at));
      return { kind, seat, from, frame };
    }
    case 'section': {
      const flags = view.getUint8(at + 3);
      const shown = view.getUint32(at + 4);
      const frame = {
        key: (flags & 1) !== 0,
        replay: (flags & 2) !== 0,
        ended: (flags & 4) !== 0,
        shown,
        updated: view.getUint32(at + 8),
        data,
      };
      return { kind, section: view.getUint16(at), rung: view.getUint8(at + 2), frame };
    }
    case 'part':
      return { kind, last: (view.getUint8(at) & 1) !== 0, data };
    case 'mark':
      return { kind };
    case 'slide': {
      const part = SLIDE_PARTS[view.getUint8(at)];
      if (!part) throw new PeerError('malformed', `A slide has no part ${view.getUint8(at)}.`);
      const id = new Uint8Array(view.buffer, view.byteOffset + at + 3, DECK_ID_BYTES);
      return { kind, part, page: view.getUint16(at + 1), deck: String.fromCharCode(...id.filter(Boolean)), data };
    }
  }
}

/** Calls `handle` with each record of a message. Payloads are views of `bytes`. */
export function readRecords(bytes: Uint8Array, handle: (record: MediaRecord) => void): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0; at < bytes.length; ) {
    if (at + HEADER_BYTES > bytes.length) throw new PeerError('malformed', 'A record is cut off in its header.');
    const kind = kindOf(bytes[at]);
    if (!kind) throw new PeerError('malformed', `There is no record of kind ${bytes[at]}.`);
    const body = at + HEADER_BYTES;
    at = body + (view.getUint32(at) & 0xffffff);
    const payload = body + KINDS[kind];
    if (at > bytes.length || payload > at) throw new PeerError('malformed', `A ${kind} record is cut off.`);
    handle(readFields(kind, view, body, new Uint8Array(bytes.buffer, bytes.byteOffset + payload, at - payload)));
  }
}

/** A viewer's reader, which also puts records that came in parts together again. One for each connection. */
export class RecordReader {
  readonly #handle: (record: Exclude<MediaRecord, { kind: 'part' }>) => void;
  readonly #parts: Uint8Array[] = [];
  #partBytes = 0;

  constructor(handle: (record: Exclude<MediaRecord, { kind: 'part' }>) => void) {
    this.#handle = handle;
  }

  read(bytes: Uint8Array): void {
    readRecords(bytes, (record) => (record.kind === 'part' ? this.#addPart(record) : this.#handle(record)));
  }

  #addPart({ data, last }: RecordOf<'part'>): void {
    this.#parts.push(data);
    this.#partBytes += data.length;
    if (this.#partBytes > MAX_RECORD_BYTES) {
      throw new PeerError('malformed', `A record in parts is longer than ${MAX_RECORD_BYTES} bytes.`);
    }
    if (!last) return;
    const whole = concatenate(this.#parts.splice(0));
    this.#partBytes = 0;
    readRecords(whole, (record) => {
      if (record.kind === 'part') throw new PeerError('malformed', 'A record in parts is itself a part.');
      this.#handle(record);
    });
  }
}

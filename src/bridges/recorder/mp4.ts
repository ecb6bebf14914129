/**
 * The boxes of a recording (ISO/IEC 14496-12, whose clauses the comments name). It is written in fragments, so that any
 * beginning of it plays. Finishing appends an index and overwrites 16 bytes, which hides the fragments' own headers.
 *
 *     growing:   ftyp  free  moov  moof mdat  moof mdat ...
 *     whole:     ftyp  mdat ............................... moov
 */

import { VOICE_RATE } from '../../codec/frames.ts';
import type { Size } from '../../codec/picture.ts';

export const [VIDEO, SOUND] = [0, 1] as const;
/** Ticks a second, by track. With these, twelve hours fit in 31 bits. */
export const TIMESCALES = [30_000, VOICE_RATE] as const;

export interface Sample {
  readonly data: Uint8Array;
  readonly ticks: number;
  readonly key: boolean;
}

/** One track's samples in one fragment. `offset` is from the start of that fragment. */
export interface Run {
  readonly track: number;
  readonly offset: number;
  readonly samples: readonly { readonly bytes: number; readonly ticks: number; readonly key: boolean }[];
}

export class Mp4Error extends Error {}

/** 8.8.3.1: depends on no other; depends on others, and is no sync sample. */
const [KEY_FLAGS, DELTA_FLAGS] = [0x0200_0000, 0x0101_0000];
const UNITY_MATRIX = [0x1_0000, 0, 0, 0, 0x1_0000, 0, 0, 0, 0x4000_0000];

/** A list stands for 32-bit words. */
type Part = Uint8Array | readonly number[];

function words(values: readonly number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (let i = 0; i < values.length; i++) bytes.writeUInt32BE(values[i], 4 * i);
  return bytes;
}

const ascii = (text: string): Buffer => Buffer.from(text, 'latin1');
const long = (value: number): number[] => [Math.floor(value / 2 ** 32), value % 2 ** 32];
const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

function box(type: string, ...parts: Part[]): Buffer {
  const body = parts.map((part) => (part instanceof Uint8Array ? part : words(part)));
  return Buffer.concat([words([8 + sum(body.map(({ length }) => length))]), ascii(type), ...body]);
}

const FILE_TYPE = box('ftyp', ascii('isom'), [0x200], ascii('isomiso6avc1mp41'));
const PLACEHOLDER = box('free', [0, 0]);
/** 4.2: the header of free space that runs to the end of the file. */
export const FREE_TO_END = ascii('\0\0\0\0free');
export const PLACEHOLDER_AT = FILE_TYPE.length;
const MOVIE_AT = PLACEHOLDER_AT + PLACEHOLDER.length;

/** 12.1.3. `record` is the encoder's AVCDecoderConfigurationRecord. */
export function videoEntry({ width, height }: Size, record: Uint8Array): Buffer {
  const fields = [0, 1, 0, 0, 0, 0, (width << 16) | height, 72 << 16, 72 << 16, 0, 1 << 16];
  return box('avc1', fields, Buffer.alloc(30), [0x18_ffff], box('avcC', record));
}

/** 12.2.3, with the descriptors of ISO/IEC 14496-1. `config` is the encoder's AudioSpecificConfig. */
export function soundEntry(channels: number, bitRate: number, config: Uint8Array): Buffer {
  const descriptor = (tag: number, ...parts: Uint8Array[]): Buffer =>
    Buffer.concat([Buffer.of(tag, sum(parts.map(({ length }) => length))), ...parts]);
  const decoder = descriptor(4, Buffer.of(0x40, 0x15, 0, 6, 0), words([bitRate, bitRate]), descriptor(5, config));
  const stream = descriptor(3, Buffer.of(0, SOUND + 1, 0), decoder, descriptor(6, Buffer.of(2)));
  return box('mp4a', [0, 1, 0, 0, (channels << 16) | 16, 0, VOICE_RATE * 2 ** 16], box('esds', [0], stream));
}

/** Where all the samples of one track lie (8.6, 8.7). */
export class SampleTable {
  ticks = 0;
  /** Pairs: how many samples, and the duration of each. */
  readonly #durations: number[] = [];
  readonly #sizes: number[] = [];
  readonly #keys: number[] = [];
  /** A run is a chunk. Triples, and 64-bit offsets. */
  readonly #chunks: number[] = [];
  readonly #offsets: number[] = [];

  add({ offset, samples }: Run, fragmentAt: number): void {
    const durations = this.#durations;
    this.#offsets.push(...long(fragmentAt + offset));
    if (this.#chunks.at(-2) !== samples.length) this.#chunks.push(this.#offsets.length / 2, samples.length, 1);
    for (const { bytes, ticks, key } of samples) {
      this.#sizes.push(bytes);
      if (key) this.#keys.push(this.#sizes.length);
      if (durations.at(-1) === ticks) durations[durations.length - 2]++;
      else durations.push(1, ticks);
      this.ticks += ticks;
    }
  }

  boxes(): Buffer[] {
    return [
      box('stts', [0, this.#durations.length / 2], this.#durations),
      ...(this.#keys.length < this.#sizes.length ? [box('stss', [0, this.#keys.length], this.#keys)] : []),
      box('stsc', [0, this.#chunks.length / 3], this.#chunks),
      box('stsz', [0, 0, this.#sizes.length], this.#sizes),
      box('co64', [0, this.#offsets.length / 2], this.#offsets),
    ];
  }
}

/** Of the longer track, given the ticks of each. */
export function durationMsOf(ticks: readonly number[]): number {
  return Math.max(...ticks.map((count, track) => Math.round((1000 * count) / TIMESCALES[track])));
}

function trackBox(track: number, entry: Buffer, table: SampleTable): Buffer {
  const video = track === VIDEO;
  const ms = Math.round((1000 * table.ticks) / TIMESCALES[track]);
  const size = video ? [32, 34].map((at) => entry.readUInt16BE(at) * 2 ** 16) : [0, 0];
  const undetermined = 0x55c4_0000;
  return box(
    'trak',
    box('tkhd', [3, 0, 0, track + 1, 0, ms, 0, 0, 0, video ? 0 : 0x0100_0000], UNITY_MATRIX, size),
    box(
      'mdia',
      box('mdhd', [0, 0, 0, TIMESCALES[track], table.ticks, undetermined]),
      box('hdlr', [0, 0], ascii(video ? 'vide' : 'soun'), [0, 0, 0], ascii('\0')),
      box(
        'minf',
        video ? box('vmhd', [1, 0, 0]) : box('smhd', [0, 0]),
        box('dinf', box('dref', [0, 1], box('url ', [1]))),
        box('stbl', box('stsd', [0, 1], entry), ...table.boxes()),
      ),
    ),
  );
}

/** The index of a whole file. `entries` and `tables` are by track. */
export function writeMovie(entries: readonly Buffer[], tables: readonly SampleTable[], ...more: Buffer[]): Buffer {
  const ms = durationMsOf(tables.map(({ ticks }) => ticks));
  return box(
    'moov',
    box('mvhd', [0, 0, 0, 1000, ms, 0x1_0000, 0x0100_0000, 0, 0], UNITY_MATRIX, [0, 0, 0, 0, 0, 0, entries.length + 1]),
    ...entries.map((entry, track) => trackBox(track, entry, tables[track])),
    ...more,
  );
}

/** All that comes before the first fragment. */
export function writeHead(entries: readonly Buffer[]): Buffer {
  const defaults = entries.map((_, track) => box('trex', [0, track + 1, 1, 0, 0, 0]));
  const empty = entries.map(() => new SampleTable());
  return Buffer.concat([
    FILE_TYPE,
    PLACEHOLDER,
    writeMovie(entries, empty, box('mvex', box('mehd', [0, 0]), ...defaults)),
  ]);
}

/** What goes at `Head.durationAt`. */
export function writeDuration(ms: number): Buffer {
  return words([ms]);
}

/** What goes at `PLACEHOLDER_AT` once there is an index at `indexAt`. */
export function writeCover(indexAt: number): Buffer {
  return Buffer.concat([words([1]), ascii('mdat'), words(long(indexAt - PLACEHOLDER_AT))]);
}

/** 8.8.4. `number` counts from 1. `samples` and the ticks at which they start are by track. */
export function writeFragment(number: number, samples: readonly Sample[][], starts: readonly number[]): Buffer {
  const header = (dataAt: number): Buffer => {
    let offset = dataAt;
    const tracks = samples.flatMap((run, track) => {
      if (run.length === 0) return [];
      const fields = run.flatMap(({ data, ticks, key }) => [ticks, data.length, key ? KEY_FLAGS : DELTA_FLAGS]);
      const trun = box('trun', [0x701, run.length, offset], fields);
      offset += sum(run.map(({ data }) => data.length));
      return box('traf', box('tfhd', [0x2_0000, track + 1]), box('tfdt', [1 << 24], long(starts[track])), trun);
    });
    return box('moof', box('mfhd', [0, number]), ...tracks);
  };
  return Buffer.concat([header(header(0).length + 8), box('mdat', ...samples.flat().map(({ data }) => data))]);
}

/** The bodies of the boxes of one type among those that fill `bytes`. */
function bodiesOf(bytes: Buffer, type: string): Buffer[] {
  const bodies: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    const size = at + 8 <= bytes.length ? bytes.readUInt32BE(at) : 0;
    if (size < 8 || at + size > bytes.length) throw new Mp4Error('a box is cut off');
    if (bytes.toString('latin1', at + 4, at + 8) === type) bodies.push(bytes.subarray(at + 8, at + size));
    at += size;
  }
  return bodies;
}

function bodyAt(bytes: Buffer, path: string, leastBytes: number): Buffer {
  const body = path.split('/').reduce<Buffer | undefined>((outer, type) => outer && bodiesOf(outer, type)[0], bytes);
  if (!body || body.length < leastBytes) throw new Mp4Error(`it has no ${path}`);
  return body;
}

export interface Head {
  readonly length: number;
  readonly entries: Buffer[];
  readonly durationMs: number;
  readonly durationAt: number;
  readonly whole: boolean;
}

/** `bytes` are the start of a file. */
export function readHead(bytes: Buffer): Head {
  if (bytes.length < MOVIE_AT + 8 || !bytes.subarray(0, PLACEHOLDER_AT).equals(FILE_TYPE))
    throw new Mp4Error('it starts with something else');
  const length = MOVIE_AT + bytes.readUInt32BE(MOVIE_AT);
  const movie = bodyAt(bytes.subarray(MOVIE_AT, length), 'moov', 0);
  const entries = bodiesOf(movie, 'trak').map((track) => bodyAt(track, 'mdia/minf/stbl/stsd', 44).subarray(8));
  if (entries.length !== TIMESCALES.length) throw new Mp4Error(`it has ${entries.length} tracks`);
  const extent = bodyAt(movie, 'mvex/mehd', 8);
  return {
    length,
    entries,
    durationMs: extent.readUInt32BE(4),
    durationAt: extent.byteOffset - bytes.byteOffset + 4,
    whole: bytes.toString('latin1', PLACEHOLDER_AT + 4, PLACEHOLDER_AT + 8) === 'mdat',
  };
}

/** `bytes` start with a fragment, of which they hold at least the header. `length` includes its samples. */
export function readFragment(bytes: Buffer): { length: number; runs: Run[] } {
  const headerBytes = bytes.length < 8 ? 0 : bytes.readUInt32BE(0);
  if (bytes.toString('latin1', headerBytes + 4, headerBytes + 8) !== 'mdat') throw new Mp4Error('it has no mdat');
  let end = headerBytes + 8;
  const runs = bodiesOf(bodyAt(bytes.subarray(0, headerBytes), 'moof', 0), 'traf').map((traf) => {
    const track = bodyAt(traf, 'tfhd', 8).readUInt32BE(4) - 1;
    const trun = bodyAt(traf, 'trun', 24);
    const [count, offset] = [trun.readUInt32BE(4), trun.readUInt32BE(8)];
    if (!TIMESCALES[track] || trun.length !== 12 + 12 * count || offset !== end) throw new Mp4Error('a run is faulty');
    const samples = Array.from({ length: count }, (_, i) => ({
      ticks: trun.readUInt32BE(12 + 12 * i),
      bytes: trun.readUInt32BE(16 + 12 * i),
      key: trun.readUInt32BE(20 + 12 * i) === KEY_FLAGS,
    }));
    for (const sample of samples) end += sample.bytes;
    return { track, offset, samples };
  });
  if (end !== headerBytes + bytes.readUInt32BE(headerBytes)) throw new Mp4Error('its samples do not fill its mdat');
  return { length: end, runs };
}

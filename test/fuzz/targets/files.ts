/** Files that people upload, name on the command line, or find after a crash. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mendRecording } from '../../../src/bridges/recorder/mend.ts';
import { Mp4Error, soundEntry, videoEntry, writeFragment, writeHead } from '../../../src/bridges/recorder/mp4.ts';
import { readClassList } from '../../../src/class-list/read.ts';
import { Y4mError, Y4mParser } from '../../../src/codec/y4m.ts';
import { FileError } from '../../../src/files/file-error.ts';
import { readImageHeader } from '../../../src/files/image-header.ts';
import { JpegDepacketizer } from '../../../src/net/rtp/payloads/jpeg.ts';
import { alone, asBuffer, each, type Target, text } from '../target.ts';

const CSV = 'Name,Affiliation,Email\r\n"Lovelace, Ada",Zürich,ada@example.org\r\nAlan Turing,,alan@example.org\r\n';

export const roster: Target = {
  maxBytes: 32_768,
  // The CSV parser makes an error for each row of another length than the first, and a row can be two bytes.
  msAByte: 0.05,
  errors: [FileError],
  seeds: () =>
    alone([
      CSV,
      Buffer.from(`\ufeff${CSV}`, 'utf16le'),
      Buffer.from(CSV, 'latin1'),
      'sep=;\nFirst name;Last name;E-mail (work)\nAda;Lovelace;mailto:ada@example.org\n',
      'Ada Lovelace <ada@example.org>\nAlan Turing <alan@example.org>\n',
      'Topic,Participants\nOptics,1\n\nStudent,Join Time,Role\nPoints Possible\n"Lovelace, Ada",9:00,TA\n\n2. More\nName,Email\nAl,a@x.org',
      'Ada Lovelace\tada@example.org\tLondon\n',
    ]),
  async run(input) {
    for (const bytes of input) await readClassList(bytes);
  },
};

export const y4m: Target = {
  maxBytes: 8192,
  errors: [Y4mError],
  seeds: () =>
    ['W4 H2 F30:1 Ip C420jpeg XCOLORRANGE=FULL', 'W2 H4'].map((tags) =>
      [`YUV4MPEG2 ${tags}\n`, 'FRAME\nyyyyyyyyuuvv', 'FRAME Ip\nyyyy', 'yyyyuuvv'].map(text),
    ),
  run(input) {
    const parser = new Y4mParser();
    for (const chunk of input) parser.push(chunk);
    parser.end();
  },
};

export const image: Target = {
  maxBytes: 65_536,
  errors: [],
  seeds: () =>
    alone([
      new JpegDepacketizer().read([Uint8Array.of(0, 0, 0, 0, 1, 50, 4, 2, 1, 2, 3)]),
      ...[
        '\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x10\0\0\0\x10\x08\x02\0\0\0----\0\0\0\0IEND',
        'RIFF\x16\0\0\0WEBPVP8 \n\0\0\0\0\0\0\x9d\x01\x2a\x10\0\x10\0',
        'RIFF\x11\0\0\0WEBPVP8L\x05\0\0\0\x2f\x0f\xc0\x03\0',
        'RIFF\x16\0\0\0WEBPVP8X\n\0\0\0\0\0\0\0\x0f\0\0\x0f\0\0',
      ].map((header) => Buffer.from(header, 'latin1')),
    ]),
  run: each((bytes) => readImageHeader(asBuffer(bytes))),
};

/** The parts are one file. What has been mended must still be a recording. */
export const mp4: Target = {
  maxBytes: 8192,
  errors: [Mp4Error],
  seeds() {
    const data = Uint8Array.of(1, 2);
    const samples = [true, false].map((key) => ({ data, ticks: 1500, key }));
    const fragments = [1, 2, 3].map((number) => writeFragment(number, [samples, samples], [0, 0]));
    return [[writeHead([videoEntry({ width: 64, height: 64 }, data), soundEntry(1, 64_000, data)]), ...fragments]];
  },
  async run(input) {
    const folder = mkdtempSync(join(tmpdir(), 'fuzz-'));
    const file = join(folder, 'recording.mp4');
    try {
      writeFileSync(file, Buffer.concat(input));
      await mendRecording(file).catch((error) => Promise.reject(error.cause ?? error));
      await mendRecording(file);
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};

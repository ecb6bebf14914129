/** Files that people upload, name on the command line, or find after a crash. */
import assert from 'node:assert';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { unzipSync, zipSync } from 'fflate';
import { mendRecording } from '../../../src/bridges/recorder/mend.ts';
import { Mp4Error, soundEntry, videoEntry, writeFragment, writeHead } from '../../../src/bridges/recorder/mp4.ts';
import { DeckRefusal } from '../../../src/bridges/slides/order.ts';
import { itemOf, PackWriter } from '../../../src/bridges/slides/pack.ts';
import { openUpload } from '../../../src/bridges/slides/upload.ts';
import { readClassList } from '../../../src/class-list/read.ts';
import { Y4mError, Y4mParser } from '../../../src/codec/y4m.ts';
import { FileError } from '../../../src/files/file-error.ts';
import { readImageHeader } from '../../../src/files/image-header.ts';
import { JpegDepacketizer } from '../../../src/net/rtp/payloads/jpeg.ts';
import { findItem, MissingPack, PackFolder } from '../../../src/server/store/packs.ts';
import { workbook as workbookOf } from '../../support/class-lists.ts';
import { alone, asBuffer, each, type Target, text } from '../target.ts';

async function inFolder(work: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'fuzz-'));
  await work(folder).finally(() => rmSync(folder, { recursive: true }));
}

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
  run: (input) =>
    inFolder(async (folder) => {
      const file = join(folder, 'recording.mp4');
      writeFileSync(file, Buffer.concat(input));
      await mendRecording(file).catch((error) => Promise.reject(error.cause ?? error));
      await mendRecording(file);
    }),
};

const XLSX = unzipSync(
  await workbookOf({
    Class: [
      ['Name', 'Email'],
      ['Ada Lovelace', 'ada@example.org'],
    ],
  }),
);

/** The library makes every cell before it. A node reads workbooks in a child process, whose memory has a limit. */
const FAR_CELL = /\s(r|ref)\s*=(?!"[A-Z]?\d{0,4}")/;

/** The parts are the files in it, since a change to its zipped bytes would seldom reach them. */
export const workbook: Target = {
  maxBytes: 8192,
  msAByte: 0.05,
  errors: [FileError],
  seeds: () => [Object.values(XLSX)],
  async run(input) {
    if (input.some((part) => FAR_CELL.test(`${asBuffer(part)}`))) return;
    const files = Object.keys(XLSX).map((name, i) => [name, input[i] ?? text('')]);
    await readClassList(zipSync(Object.fromEntries(files), { level: 0 }));
  },
};

/** A damaged pack is missing, or gives no more than the file holds. */
export const pack: Target = {
  maxBytes: 4096,
  errors: [MissingPack],
  seeds() {
    const file = join(mkdtempSync(join(tmpdir(), 'fuzz-')), 'pack');
    const writer = new PackWriter(file, 1, text('file'));
    writer.addPage({ picture: text('picture'), thumbnail: text('thumbnail'), text: text('') });
    writer.finish();
    const bytes = readFileSync(file);
    rmSync(dirname(file), { recursive: true });
    return alone([bytes]);
  },
  run: (input) =>
    inFolder(async (folder) => {
      const [packs, name, bytes] = [new PackFolder(folder), { hall: 'h', deck: 'd' }, Buffer.concat(input)];
      mkdirSync(dirname(packs.pathOf(name)));
      writeFileSync(packs.pathOf(name), bytes);
      for (let item = 0; item <= itemOf(1, 'text'); item++)
        assert((await buffer(packs.read(name, await findItem(packs, name, item)))).length <= bytes.length);
    }),
};

const GREY_PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg==';

/** A form of pictures, as far as it is read by code of ours: no page is drawn. */
export const upload: Target = {
  maxBytes: 8192,
  errors: [DeckRefusal],
  seeds() {
    const part = (name: string) =>
      `--b\r\nContent-Disposition: form-data; name="f"; filename="${name}"\r\n\r\n${atob(GREY_PIXEL)}\r\n`;
    return alone(
      [['10.png', '2.png'], ['a.png']].map((names) => Buffer.from(`${names.map(part).join('')}--b--\r\n`, 'latin1')),
    );
  },
  async run(input) {
    for (const bytes of input) assert((await openUpload(asBuffer(bytes), 'multipart/form-data; boundary=b')).pages > 0);
  },
};

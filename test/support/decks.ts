/** Files to upload as decks: the fixtures, and PDFs that are written by hand. */

import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { PackWriter } from '../../src/bridges/slides/pack.ts';

export const fixturePath = (name: string) => join(import.meta.dirname, '../fixtures/decks', name);
export const fixture = (name: string) => readFileSync(fixturePath(name));

export function stream(content: string | Buffer, entries = '') {
  const bytes = deflateSync(content, { level: 1 });
  return `<< ${entries} /Filter /FlateDecode /Length ${bytes.length} >>\nstream\n${bytes.toString('latin1')}\nendstream`;
}

/** The objects are numbered from 2, and the first is the page tree. */
export function pdfOf(objects: string[], title?: string) {
  const all = ['<< /Type /Catalog /Pages 2 0 R >>', ...objects, `<< ${title ? `/Title (${title})` : ''} >>`];
  let [text, table] = ['%PDF-1.7\n', `xref\n0 ${all.length + 1}\n0000000000 65535 f \n`];
  for (const [i, object] of all.entries()) {
    table += `${`${text.length}`.padStart(10, '0')} 00000 n \n`;
    text += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${all.length + 1} /Root 1 0 R /Info ${all.length} 0 R >>`;
  return Buffer.from(`${text}${table}${trailer}\nstartxref\n${text.length}\n%%EOF\n`, 'latin1');
}

/** A page for each content, with Helvetica as /F, not embedded. The `extra` objects are numbered from 3. */
export function slides(
  contents: (string | Buffer)[],
  { box = '0 0 960 540', page = '', resources = '', extra = [], title = '' } = {},
) {
  const first = 3 + extra.length;
  const kids = contents.map((_, i) => `${first + 2 * i} 0 R`).join(' ');
  const font = '/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>';
  const pages = contents.flatMap((content, i) => [
    `<< /Type /Page /Parent 2 0 R /MediaBox [${box}] ${page} /Resources << ${font} ${resources} >> /Contents ${first + 2 * i + 1} 0 R >>`,
    stream(content),
  ]);
  return pdfOf([`<< /Type /Pages /Kids [${kids}] /Count ${contents.length} >>`, ...extra, ...pages], title);
}

export const saying = (words: string) => `BT /F 60 Tf 80 260 Td (${words}) Tj ET`;

/** One page with a black and white picture of so many pixels a side. */
export function withPicture(side: number) {
  const entries = `/Subtype /Image /Width ${side} /Height ${side} /ColorSpace /DeviceGray /BitsPerComponent 1`;
  const extra = [stream(Buffer.alloc(Math.ceil(side / 8) * side, 0x0f), entries)];
  return slides(['960 0 0 540 0 0 cm /I Do'], { resources: '/XObject << /I 3 0 R >>', extra });
}

/** Each of 30 forms draws the next ten times. */
export function endless() {
  const form = (i: number) =>
    stream('/N Do '.repeat(10), `/Subtype /Form /BBox [0 0 960 540] /Resources << /XObject << /N ${i + 4} 0 R >> >>`);
  const last = stream('0 0 960 540 re f', '/Subtype /Form /BBox [0 0 960 540]');
  const extra = [...Array.from({ length: 30 }, (_, i) => form(i)), last];
  return slides(['/N Do'], { resources: '/XObject << /N 3 0 R >>', extra });
}

/** A deck of one page that was never rendered, for tests of what is around it. Each part holds its own name. */
export async function storeDeck(node, hall: string, fields = {}, file: Uint8Array = Buffer.from('file')) {
  const path = join(tmpdir(), `amphitheater-${randomUUID()}`);
  const pack = new PackWriter(path, 1, file);
  pack.addPage({ picture: Buffer.from('picture'), thumbnail: Buffer.from('thumbnail'), text: Buffer.from('text') });
  pack.finish();
  const sizes = { bytes: file.length, storedBytes: statSync(path).size };
  const deck = {
    id: randomUUID().slice(-12),
    name: 'Stored',
    pages: 1,
    extension: 'pdf',
    createdAt: 0,
    ...sizes,
    ...fields,
  };
  await node.halls.packs.put({ hall, deck: deck.id }, path);
  rmSync(path, { force: true });
  await node.halls.get(hall).ask({ type: 'addDeck', deck });
  return deck;
}

/** Posts a file, or a form. `base` is a hall's address in the API. */
export async function upload(
  base: string | URL,
  token: string,
  body,
  { query = '', headers = {}, signal = undefined } = {},
) {
  const type = body instanceof FormData ? {} : { 'content-type': 'application/pdf' };
  const response = await fetch(`${base}/decks${query}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...type, ...headers },
    body,
    signal,
    duplex: 'half',
  });
  return { status: response.status, ...(await response.json()) };
}

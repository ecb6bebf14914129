/** Finds what an upload is from its bytes, and opens it. */
import { loadImage } from '@napi-rs/canvas';
import { zipSync } from 'fflate';
import { readImageHeader } from '../../files/image-header.ts';
import { DeckRefusal, type Extension } from './order.ts';
import { MAX_PICTURE_PIXELS, type Source, scaled, sizeFor } from './page.ts';
import { openPdf } from './pdf.ts';

interface Named {
  /** Empty unless it came in a form. */
  readonly name: string;
  readonly bytes: Buffer;
}

/** By their first bytes. Readers let a PDF begin anywhere in the first kilobyte, so it is looked for last. */
const SIGNATURES: readonly (readonly [Extension | 'office', RegExp])[] = [
  ['png', /^\x89PNG/],
  ['jpg', /^\xff\xd8\xff/],
  ['webp', /^RIFF.{4}WEBP/s],
  // ZIP holds PowerPoint's, Keynote's and OpenDocument's files, and a compound file PowerPoint's older ones.
  ['office', /^PK\p{Cc}{2}|^\xd0\xcf.\xe0|<office:document\b/su],
  ['pdf', /%PDF-/],
];

const called = ({ name }: Named): string => (name ? `“${name.slice(0, 100)}”` : 'That file');

function kindOf(file: Named): Extension {
  if (file.bytes.length === 0) throw new DeckRefusal('malformed', `${called(file)} is empty.`);
  const head = file.bytes.toString('latin1', 0, 1024);
  const [kind] = SIGNATURES.find(([, signature]) => signature.test(head)) ?? [];
  if (kind && kind !== 'office') return kind;
  throw new DeckRefusal(
    'media-type',
    kind
      ? `${called(file)} is not a PDF. In PowerPoint, Keynote or LibreOffice, export or save it as PDF, and upload that.`
      : `${called(file)} is not a PDF, nor a PNG, JPEG or WebP picture.`,
  );
}

/** The decoder turns it as its EXIF says. */
async function drawPicture(file: Named): ReturnType<Source['draw']> {
  const header = readImageHeader(file.bytes);
  if (header && header.width * header.height > MAX_PICTURE_PIXELS) {
    const most = `Scale it to at most ${MAX_PICTURE_PIXELS / 1e6} million.`;
    const size = `${header.width}×${header.height}`;
    throw new DeckRefusal('too-large', `${called(file)} has ${size} pixels. ${most}`);
  }
  const picture = header && (await loadImage(file.bytes).catch(() => undefined));
  if (!picture) throw new DeckRefusal('malformed', `${called(file)} is a damaged picture.`);
  return { canvas: scaled(picture, sizeFor(picture)), text: '' };
}

/** Numbered, and with none of the uploader's names, which could be paths. */
function zipped(files: readonly Named[]): Uint8Array {
  const entries = files.map((file, i) => [`${`${i + 1}`.padStart(3, '0')}.${kindOf(file)}`, file.bytes]);
  return zipSync(Object.fromEntries(entries), { level: 0 });
}

/** In natural order: 2 comes before 10. */
async function filesIn(body: Buffer, contentType: string): Promise<Named[]> {
  if (!/^multipart\/form-data/i.test(contentType)) return [{ name: '', bytes: body }];
  const form = await new Response(body, { headers: { 'content-type': contentType } }).formData().catch(() => {
    throw new DeckRefusal('malformed', 'The body is not a whole multipart form.');
  });
  const files: Named[] = [];
  for (const value of form.values())
    if (typeof value !== 'string') files.push({ name: value.name, bytes: Buffer.from(await value.arrayBuffer()) });
  const { compare } = new Intl.Collator('en', { numeric: true });
  const stem = ({ name }: Named): string => name.replace(/\.\w+$/, '');
  return files.sort((a, b) => compare(stem(a), stem(b)));
}

export async function openUpload(body: Buffer, contentType: string): Promise<Source> {
  const files = await filesIn(body, contentType);
  if (files.length === 0) throw new DeckRefusal('malformed', 'The form has no file.');
  const [[first], kinds, pages] = [files, files.map(kindOf), files.length];
  if (kinds.includes('pdf')) {
    if (pages === 1) return openPdf(first.bytes, first.name);
    throw new DeckRefusal('malformed', 'A deck is one PDF, or pictures. Upload each PDF by itself.');
  }
  return {
    pages,
    file: pages > 1 ? zipped(files) : first.bytes,
    extension: pages > 1 ? 'zip' : kinds[0],
    names: [first.name],
    draw: (page) => drawPicture(files[page - 1]),
  };
}

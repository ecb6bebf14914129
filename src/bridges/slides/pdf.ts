import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { createCanvas } from '@napi-rs/canvas';
import type { PDFDocumentProxy, PDFPageProxy } from 'pdfjs-dist';
import { CanvasFactory, FilterFactory } from './masks.ts';
import { DeckRefusal } from './order.ts';
import { MAX_PICTURE_PIXELS, type Source, sizeFor } from './page.ts';
import { loadParser } from './shadings.ts';

const require = createRequire(import.meta.url);
const LIBRARY = require.resolve('pdfjs-dist/package.json');
const AGAIN = 'Save it as PDF again from the program that made it.';

/** pdf.js asks for an older canvas, which npm installs beside ours. Objects of the two do not mix, so it gets ours. */
async function loadPdfJs(): Promise<typeof import('pdfjs-dist')> {
  const [theirs, ours] = [createRequire(LIBRARY), require].map(({ resolve }) => resolve('@napi-rs/canvas'));
  require.cache[theirs] = require.cache[ours];
  const library = await import('pdfjs-dist/legacy/build/pdf.mjs');
  await loadParser(require.resolve('pdfjs-dist/legacy/build/pdf.worker.mjs'));
  return library;
}

let loading: ReturnType<typeof loadPdfJs> | undefined;

/** In the order in which it is drawn. pdf.js marks no line's end between two groups of drawings, so a jump is one too. */
async function textOf(page: PDFPageProxy): Promise<string> {
  let [text, endX, endY] = ['', 0, 0];
  for (const item of (await page.getTextContent()).items) {
    if (!('str' in item)) continue;
    const [a, b, c, d, x, y] = item.transform;
    const jumps = item.dir === 'ltr' && Math.hypot(x - endX, y - endY) > Math.hypot(c, d);
    if (jumps && item.str.trim() && text.at(-1)?.trim()) text += '\n';
    text += item.str + (item.hasEOL ? '\n' : '');
    const along = item.width / Math.hypot(a, b);
    [endX, endY] = [x + a * along, y + b * along];
  }
  return text.trim();
}

async function draw(page: PDFPageProxy): ReturnType<Source['draw']> {
  const natural = page.getViewport({ scale: 1 });
  const { width, height } = sizeFor(natural);
  const canvas = createCanvas(width, height);
  const viewport = page.getViewport({ scale: Math.max(width / natural.width, height / natural.height) });
  await page.render({ canvas, viewport }).promise;
  const text = await textOf(page);
  page.cleanup();
  return { canvas, text };
}

/**
 * pdf.js leaves out what it cannot read, and tells only the console. A slide with a hole in it must not first be
 * noticed in the lecture. Its other warnings are of slips that every reader forgives.
 */
async function drawWhole(document: PDFDocumentProxy, page: number): ReturnType<Source['draw']> {
  const { warn } = console;
  let [isDamaged, isTooLarge] = [false, false];
  console.warn = (warning) => {
    isDamaged ||= /Invalid stream:|in flate stream|Unable to decode image|XRefEntryException/.test(warning);
    isTooLarge ||= /Image exceeded maximum/.test(warning);
  };
  const drawn = await document
    .getPage(page)
    .then(draw)
    .catch(() => undefined);
  console.warn = warn;
  if (isTooLarge) {
    const why = `Page ${page} has a picture of more than ${MAX_PICTURE_PIXELS / 1e6} million pixels.`;
    throw new DeckRefusal('too-large', `${why} Save the PDF with smaller pictures.`);
  }
  if (isDamaged || !drawn) throw new DeckRefusal('malformed', `Page ${page} of that PDF is damaged. ${AGAIN}`);
  return drawn;
}

export async function openPdf(file: Uint8Array, fileName: string): Promise<Source> {
  loading ??= loadPdfJs();
  const { getDocument } = await loading;
  const folder = (name: string): string => `${dirname(LIBRARY)}/${name}/`;
  const document = await getDocument({
    // It takes the bytes away.
    data: new Uint8Array(file),
    CanvasFactory,
    FilterFactory,
    isEvalSupported: false,
    maxImageSize: MAX_PICTURE_PIXELS,
    cMapUrl: folder('cmaps'),
    standardFontDataUrl: folder('standard_fonts'),
    wasmUrl: folder('wasm'),
  }).promise.catch(({ name }: Error) => {
    throw new DeckRefusal(
      'malformed',
      name === 'PasswordException'
        ? 'That PDF is encrypted, and needs a password. Save a copy without one.'
        : `That PDF is damaged. ${AGAIN}`,
    );
  });
  const { info } = await document.getMetadata();
  return {
    pages: document.numPages,
    file,
    extension: 'pdf',
    names: [fileName, (info as { Title?: string }).Title ?? ''],
    draw: (page) => drawWhole(document, page),
  };
}

import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { createCanvas } from '@napi-rs/canvas';
import type { PDFPageProxy } from 'pdfjs-dist';
import { DeckRefusal } from './order.ts';
import { type Source, sizeFor } from './page.ts';

const require = createRequire(import.meta.url);
const LIBRARY = require.resolve('pdfjs-dist/package.json');
const AGAIN = 'Save it as PDF again from the program that made it.';

/** pdf.js asks for an older canvas, which npm installs beside ours. Objects of the two do not mix, so it gets ours. */
function loadPdfJs(): Promise<typeof import('pdfjs-dist')> {
  const [theirs, ours] = [createRequire(LIBRARY), require].map(({ resolve }) => resolve('@napi-rs/canvas'));
  require.cache[theirs] = require.cache[ours];
  return import('pdfjs-dist/legacy/build/pdf.mjs');
}

async function textOf(page: PDFPageProxy): Promise<string> {
  const { items } = await page.getTextContent();
  return items
    .map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : ''))
    .join('')
    .trim();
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

export async function openPdf(file: Uint8Array, fileName: string): Promise<Source> {
  const { getDocument } = await loadPdfJs();
  const folder = (name: string): string => `${dirname(LIBRARY)}/${name}/`;
  const document = await getDocument({
    // It takes the bytes away.
    data: new Uint8Array(file),
    isEvalSupported: false,
    verbosity: 0,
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
    draw: (page) =>
      document
        .getPage(page)
        .then(draw)
        .catch(() => {
          throw new DeckRefusal('malformed', `Page ${page} of that PDF is damaged. ${AGAIN}`);
        }),
  };
}

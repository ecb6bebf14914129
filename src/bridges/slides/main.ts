/** The child process that renders one upload into a pack, and reports how that goes. */
import { readFile } from 'node:fs/promises';
import { DECK } from '../../protocol/limits.ts';
import { DeckRefusal, type Order, type Report } from './order.ts';
import { PackWriter, type PageParts } from './pack.ts';
import { partsOf } from './page.ts';
import { openUpload } from './upload.ts';
import { startWatchdog } from './watchdog.ts';

/** Encoding takes longer than drawing, and runs on other threads meanwhile. */
const ENCODED_AT_ONCE = 2;

const report = (message: Report): unknown => process.send?.(message);

async function render(order: Order): Promise<void> {
  const pageDone = startWatchdog(order);
  const { pages, file, extension, names, draw } = await openUpload(await readFile(order.upload), order.contentType);
  if (pages < 1) throw new DeckRefusal('malformed', 'That PDF has no pages.');
  if (pages > DECK.pages)
    throw new DeckRefusal('too-large', `That has ${pages} pages, and a deck at most ${DECK.pages}. Split it in parts.`);
  const pack = new PackWriter(order.pack, pages, file);
  const encoding: Promise<PageParts>[] = [];
  for (let rendered = 0; rendered < pages; rendered++) {
    report({ type: 'progress', rendered, pages });
    while (encoding.length < Math.min(ENCODED_AT_ONCE, pages - rendered)) {
      const { canvas, text } = await draw(rendered + encoding.length + 1);
      encoding.push(partsOf(canvas, text));
    }
    pack.addPage(await (encoding.shift() as Promise<PageParts>));
    pageDone();
  }
  pack.finish();
  report({ type: 'done', pages, extension, bytes: file.length, names });
}

process.once('disconnect', () => process.exit());
process.once('message', (order: Order) =>
  render(order).catch((error) => {
    if (!(error instanceof DeckRefusal)) throw error;
    report({ type: 'refused', code: error.code, message: error.message });
  }),
);

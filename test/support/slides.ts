/** Slides as the node sends them, for those who draw them. */
import { createContext } from '../../src/bridges/compositor/canvas.ts';
import { INK_SCALE } from '../../src/protocol/slides.ts';

export const slideOf = (page, more = {}) => ({ deck: 'deck', page, pages: 9, strokes: 0, shown: [], ...more });
export const turnTo = (page, more = {}) => ({ type: 'slide', ...slideOf(page, more) });
export const welcomeWith = (slide = null, program = {}, now = 0) => ({ type: 'welcome', slide, program, now });

/** A level stroke through the middle of the page. */
export const ACROSS = [0, INK_SCALE >> 1, INK_SCALE, INK_SCALE >> 1];
/** A scribble that colours the middle fifth of a page. */
export const blot = (page, pen) => ({
  type: 'stroke',
  ...page,
  id: pen,
  pen,
  points: Array.from({ length: 160 }, (_, i) => [i % 2 ? 1400 : 2700, 1650 + 5 * i]).flat(),
});

export function webpOf(colour, size = { width: 320, height: 180 }, draw = (_context) => {}) {
  const context = createContext(size);
  context.fillStyle = colour;
  context.fillRect(0, 0, size.width, size.height);
  draw(context);
  return context.canvas.encodeSync('webp', 100);
}

/** The records that answer a `getSlide`. `pages` has each page's picture and strokes, by its number. */
export const answerTo = ({ wanted }, pages) =>
  wanted.map((part) => ({
    kind: 'slide',
    ...part,
    data: part.part === 'picture' ? pages[part.page].picture : Buffer.from(JSON.stringify(pages[part.page].strokes)),
  }));

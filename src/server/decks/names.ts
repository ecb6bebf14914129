/** What a deck is called. */

const DEFAULT_NAME = 'Slides';
/** In characters. */
const MAX_NAME_LENGTH = 100;
/** What programs put in the title of a PDF that was given none. */
const NO_TITLE = /^(untitled|about:blank|powerpoint presentation|slide 1)$/i;

function tidy(name: string): string {
  const words = name
    .normalize()
    .replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\s]+/gu, ' ')
    .trim()
    .replace(/\.(pdf|png|jpe?g|webp)$/i, '');
  return [...words].slice(0, MAX_NAME_LENGTH).join('').trim();
}

/** The first that says anything, on one line and without a file's extension. */
export function nameFrom(candidates: readonly string[]): string {
  return candidates.map(tidy).find((name) => name && !NO_TITLE.test(name)) ?? DEFAULT_NAME;
}

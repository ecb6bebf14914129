import type { Named } from '../protocol/names.ts';
import { shownName } from '../protocol/names.ts';

const segmenter = new Intl.Segmenter();
const charactersOf = (words: string): string[] => Array.from(segmenter.segment(words), ({ segment }) => segment);

/**
 * The most of a name that `fits`: all of it, the first name and an initial, the first name, or its beginning.
 * A number at its end is all that tells two people apart, and so stays. It comes by itself, to be set after the
 * name whichever way that runs.
 */
export function shortName(person: Named, fits: (words: string) => boolean): [name: string, ending: string] {
  const [, name, number = ''] = /^(.+?)( \d{1,5})?$/su.exec(person.name) ?? ['', ''];
  const ending = number + shownName(person).slice(person.name.length);
  const words = name.split(/,?\s+/);
  // Past titles and initials, such as "Dr." and "J."
  const at = Math.max(
    0,
    words.findIndex((word) => !word.endsWith('.')),
  );
  const first = words[at];
  const initial = at < words.length - 1 && charactersOf(words[words.length - 1]).find((one) => /\p{L}/u.test(one));
  const whole = [name, initial ? `${first} ${initial}.` : first, first].find((form) => fits(form + ending));
  if (whole !== undefined) return [whole, ending];
  const kept = charactersOf(first);
  while (kept.length > 1 && !fits(`${kept.join('')}…${ending}`)) kept.pop();
  return [`${kept.join('')}…`, ending];
}

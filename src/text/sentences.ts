/**
 * The node speaks English, to programs and in what it stores. As with gettext, its sentences are looked up by their
 * English text, and one that is not found stays as it is.
 */
import { compileMessage, type Message } from './messages.ts';

interface Sentence {
  readonly pattern: RegExp;
  readonly numbers: readonly string[];
  readonly translation: Message;
}

/** Of a sentence's English text, which has no plural or select. */
const PLACEHOLDER = /\{(\w+)(, number)?\}/g;
/** A sentence that is not known ends here. */
const UNKNOWN = /^.*?(?:[.?!](?=\s)|$)/m;
/** Far above any that the node sends. It bounds the work of matching. */
const MOST_LENGTH = 4000;

function sentenceOf(english: string, translation: string, locale: string): Sentence {
  const escaped = english.replace(/[.*+?^$()|[\]\\]/g, '\\$&');
  const source = escaped.replace(PLACEHOLDER, (_, name, number) => `(?<${name}>${number ? '\\d+' : '.{1,400}?'})`);
  return {
    pattern: new RegExp(`^${source}${/[.?]$/.test(english) ? '(?=\\s|$)' : '$'}`),
    numbers: [...english.matchAll(PLACEHOLDER)].filter(([, , number]) => number).map(([, name]) => name),
    translation: compileMessage(translation, locale),
  };
}

/** Those with the most fixed words are tried first. One that opens with a name could swallow others, so it comes last. */
function weightOf(english: string): number {
  return english.replace(PLACEHOLDER, '').length - (english.startsWith('{') ? MOST_LENGTH : 0);
}

export function translatorOf(
  pairs: readonly (readonly [english: string, translation: string])[],
  locale: string,
): (said: string) => string {
  let sentences: Sentence[] | undefined;
  /** The translation of the first sentence, and that sentence's length. */
  const first = (said: string): [string, number] => {
    sentences ??= pairs.toSorted(([a], [b]) => weightOf(b) - weightOf(a)).map((pair) => sentenceOf(...pair, locale));
    for (const { pattern, numbers, translation } of sentences) {
      const match = pattern.exec(said);
      if (!match) continue;
      const values = Object.entries(match.groups ?? {}).map(([name, value]) => {
        if (numbers.includes(name)) return [name, Number(value)];
        // Only `why` holds more words of the node's. Any other value is somebody's name or text.
        return [name, name === 'why' ? translate(value) : value];
      });
      return [translation(Object.fromEntries(values)), match[0].length];
    }
    const unknown = UNKNOWN.exec(said)?.[0] ?? said;
    return [unknown, unknown.length];
  };
  const translate = (said: string): string => {
    if (said.length > MOST_LENGTH) return said;
    const space = said.slice(0, said.length - said.trimStart().length);
    if (space === said) return said;
    const [words, length] = first(said.slice(space.length));
    return space + words + translate(said.slice(space.length + length));
  };
  return translate;
}

/** The few words that are drawn into a picture, in the hall's language. */
import { existsSync, readFileSync } from 'node:fs';
import { type Catalogue, compile, type Messages } from '../../text/messages.ts';

export type Words = Catalogue['drawn'];

function messagesIn(language: string): Messages {
  const file = new URL(`../../text/locales/${language}.json`, import.meta.url);
  const { drawn = {} } = existsSync(file) ? JSON.parse(new TextDecoder().decode(readFileSync(file))) : {};
  return Object.fromEntries(Object.entries<string>(drawn).filter(([, message]) => message));
}

let last: { language: string; words: Words } | undefined;

export function wordsIn(language = 'en'): Words {
  if (last?.language !== language)
    last = { language, words: compile<Words>({ ...messagesIn('en'), ...messagesIn(language) }, language) };
  return last.words;
}

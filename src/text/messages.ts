/** Turns a file of ICU messages into words. See docs/contributing/languages.md. */
import { IntlMessageFormat } from 'intl-messageformat';
import type english from './locales/en.json';
import type { Value, Values } from './values.d.ts';

export interface Messages {
  readonly [key: string]: string | Messages;
}

export type Message = (values: Readonly<Record<string, Value | number | boolean>>) => string;

type Entry<Source, Path extends string> = Path extends keyof Values
  ? (values: Values[Path]) => string
  : Source extends string
    ? string
    : { readonly [Key in keyof Source & string]: Entry<Source[Key], `${Path}.${Key}`> };

/** A message with placeholders is a function of their values, and any other a string. */
export type Catalogue = { readonly [Key in Exclude<keyof typeof english, 'node'>]: Entry<(typeof english)[Key], Key> };

/** The scripts that run from right to left, and the marks that change direction. */
const RIGHT_TO_LEFT =
  /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}\p{Bidi_Control}]/u;

/** Keeps a name from reordering the sentence around it. `around` is that sentence, where it is known. */
export function isolate(name: string, around = ''): string {
  return RIGHT_TO_LEFT.test(name + around) ? `\u2068${name}\u2069` : name;
}

export function listOf(names: readonly string[], locale: string): string {
  const list = new Intl.ListFormat(locale, { style: 'narrow' });
  const around = list.format(['', '']);
  return list.format(names.map((name) => isolate(name, around)));
}

export function compileMessage(source: string, locale: string): Message {
  let parsed: IntlMessageFormat | undefined;
  const plain = (value: Value | number | boolean): string | number | boolean => {
    if (typeof value === 'string') return isolate(value, source);
    return typeof value === 'object' ? listOf(value, locale) : value;
  };
  return (values) => {
    parsed ??= new IntlMessageFormat(source, locale, undefined, { ignoreTag: true });
    return String(parsed.format(Object.fromEntries(Object.entries(values).map(([key, one]) => [key, plain(one)]))));
  };
}

export function compile<Words = Catalogue>(messages: Messages, locale: string): Words {
  const entries = Object.entries(messages).map(([key, source]) => {
    if (typeof source !== 'string') return [key, compile(source, locale)];
    return [key, source.includes('{') ? compileMessage(source, locale) : source];
  });
  return Object.fromEntries(entries);
}

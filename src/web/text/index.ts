/** Everything that the page says, in the language that the node chose. The files are in src/text/locales/. */
import { type Catalogue, compile, type Messages } from '../../text/messages.ts';
import { translatorOf } from '../../text/sentences.ts';

declare global {
  /** Set by the script that each page loads before its own. */
  var amphitheaterLocale: {
    readonly language: string;
    readonly direction: 'ltr' | 'rtl';
    /** Of every language, each in its own words. */
    readonly names: Readonly<Record<string, string>>;
    readonly messages: Messages;
    readonly sentences: readonly (readonly [english: string, translation: string])[];
  };
}

const { direction, messages, sentences } = amphitheaterLocale;
export const { language, names: languageNames } = amphitheaterLocale;

/** The browser's region decides how dates are written. Digits stay those of the timers, PINs and number boxes. */
export const locale = new Intl.Locale(
  globalThis.navigator?.languages?.find((tag) => tag.startsWith(`${language}-`) && /^\w+-[A-Z]{2}$/.test(tag)) ??
    language,
  { numberingSystem: 'latn' },
).toString();

/** The sign of a step along a line of text, on the screen. */
export const ahead = direction === 'rtl' ? -1 : 1;

export const text: Catalogue = compile(messages, locale);

/** Something that the node has said, in the page's language. */
export const fromNode = translatorOf(sentences, locale);

/** What to show of a refusal. The node words these for programs too, so it is the page that says what to do next. */
export function wordRefusal(code: string, message: string): string {
  const why = fromNode(message);
  if (!Object.hasOwn(text.refusals, code)) return why;
  const words = text.refusals[code as keyof typeof text.refusals];
  return typeof words === 'string' ? words : words({ why });
}

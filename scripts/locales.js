// Reads the languages' files, for the build, the tests and `npm run languages`. See docs/contributing/languages.md.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, TYPE } from '@formatjs/icu-messageformat-parser';

const FOLDER = join(import.meta.dirname, '../src/text/locales');
const TYPES = { [TYPE.argument]: 'Value', [TYPE.number]: 'number', [TYPE.plural]: 'number', [TYPE.select]: 'boolean' };

/** Every message by its path, such as `door.enter`. */
export function flatten(messages, path = []) {
  return new Map(
    Object.entries(messages).flatMap(([key, entry]) =>
      typeof entry === 'object' ? [...flatten(entry ?? {}, [...path, key])] : [[[...path, key].join('.'), entry]],
    ),
  );
}

/** The type of each placeholder of a message. Throws if it is not ICU. */
export function placeholdersOf(message) {
  const within = (elements) =>
    elements.flatMap(({ type, value, options = {} }) => [
      ...(type === TYPE.literal || type === TYPE.pound ? [] : [[value, TYPES[type]]]),
      ...Object.values(options).flatMap((option) => within(option.value)),
    ]);
  return new Map(within(parse(message, { ignoreTag: true })));
}

function faultIn(message, english) {
  if (english === undefined) return 'is not in en.json';
  if (typeof message !== 'string') return 'is not text';
  try {
    const [used, given] = [placeholdersOf(message), placeholdersOf(english)];
    const stray = [...used].find(([name, type]) => !given.has(name) || (type !== given.get(name) && type !== 'Value'));
    if (stray) return `has no {${stray[0]}} of that kind to set in`;
    // A language may say "a day" with no number, but it cannot do without a name or a choice.
    const lost = [...given].find(([name, type]) => !used.has(name) && (type !== 'number' || used.size === 0));
    return lost && `leaves out {${lost[0]}}`;
  } catch (error) {
    return `is not an ICU message (${error.message})`;
  }
}

function readFile(folder, language) {
  try {
    return JSON.parse(new TextDecoder().decode(readFileSync(join(folder, `${language}.json`))));
  } catch (cause) {
    throw new Error(`${language}.json cannot be read: ${cause.message}`);
  }
}

function nameOf(language) {
  const name = new Intl.DisplayNames(language, { type: 'language' }).of(language);
  return name[0].toLocaleUpperCase(language) + name.slice(1);
}

function withFallback(english, own) {
  if (typeof english === 'string') return own || english;
  return Object.fromEntries(Object.entries(english).map(([key, entry]) => [key, withFallback(entry, own?.[key])]));
}

/** English first. `page` is what the page is given. An entry that is absent or empty is `missing`; a wrong one throws. */
export function readLocales(folder = FOLDER) {
  const found = readdirSync(folder).flatMap((name) => /^(.+)\.json$/.exec(name)?.[1] ?? []);
  const languages = [...new Set(['en', ...found.sort()])];
  const names = Object.fromEntries(languages.map((language) => [language, nameOf(language)]));
  const english = readFile(folder, 'en');
  const source = flatten(english);
  return languages.map((language) => {
    const file = readFile(folder, language);
    const own = flatten(file);
    const faults = [...own].flatMap(([path, message]) => {
      const fault = message !== '' && faultIn(message, source.get(path));
      return fault ? `${language}.json: ${path} ${fault}.` : [];
    });
    if (faults.length > 0) throw new Error(faults.join('\n'));
    const { node = {}, ...messages } = withFallback(english, file);
    const sentences = [...flatten(node, ['node'])]
      .map(([path, message]) => [source.get(path), message])
      .filter(([said, message]) => said !== message);
    const locale = new Intl.Locale(language);
    const { direction } = locale.getTextInfo?.() ?? locale.textInfo;
    const missing = [...source.keys()].filter((path) => !own.get(path));
    return { language, missing, page: { language, direction, names, messages, sentences } };
  });
}

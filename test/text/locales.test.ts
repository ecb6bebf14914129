import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { flatten, placeholdersOf, readLocales } from '../../scripts/locales.js';
import { readClassList } from '../../src/class-list/read.ts';
import { compile, compileMessage } from '../../src/text/messages.ts';

const locales = readLocales();
const textIn = (code) => compile(locales.find(({ language }) => language === code).page.messages, code);

/** Reads one more language beside English. */
function added(language, contents) {
  const folder = mkdtempSync(join(tmpdir(), 'locales-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  copyFileSync('src/text/locales/en.json', join(folder, 'en.json'));
  writeFileSync(join(folder, `${language}.json`), typeof contents === 'string' ? contents : JSON.stringify(contents));
  return readLocales(folder)[1];
}

test('a language is one file, and what it lacks is listed and shown in English', () => {
  const { missing, page } = added('he', `\ufeff${JSON.stringify({ door: { enter: 'כניסה', name: '' } })}`);
  expect(page).toMatchObject({ direction: 'rtl', names: { en: 'English', he: 'עברית' }, sentences: [] });
  expect(page.messages.door).toMatchObject({ enter: 'כניסה', name: 'Your name', muted: 'You come in muted.' });
  expect(missing).toEqual(expect.arrayContaining(['door.name', 'door.muted']));
  expect(missing).not.toContain('door.enter');
});

test.each([
  ['{', 'it.json cannot be read'],
  [{ door: { entre: 'Entra' } }, 'it.json: door.entre is not in en.json'],
  [{ door: { enter: 3 } }, 'door.enter is not text'],
  [{ signIn: { as: 'Come {nome}' } }, 'signIn.as has no {nome}'],
  [{ signIn: { as: 'Come {name, number}' } }, 'signIn.as has no {name} of that kind'],
  [{ signIn: { as: "Come l'{name}" } }, 'signIn.as leaves out {name}'],
  [{ signIn: { as: 'Come {name' } }, 'signIn.as is not an ICU message'],
])('a wrong file is refused by its entry: %j', (contents, why) => {
  expect(() => added('it', contents)).toThrow(why);
});

test.each(locales.map(({ language, page }) => [language, page]))(
  'every message in %s can be said',
  (language, page) => {
    const english = flatten(locales[0].page.messages);
    for (const [path, message] of flatten(page.messages)) {
      for (const n of [0, 1, 2, 5, 11, 1000]) {
        const samples = { Value: 'Mara', number: n, boolean: n > 1 };
        const values = [...placeholdersOf(english.get(path))].map(([name, type]) => [name, samples[type]]);
        const words = values.length > 0 ? compileMessage(message, language)(Object.fromEntries(values)) : message;
        expect(words, path).not.toMatch(/^$|[{}]|undefined|NaN/);
      }
    }
  },
);

test('plurals and numbers are those of the language', () => {
  const people = (code, counts) => counts.map((count) => textIn(code).units.people({ count }));
  expect(people('en', [1, 1200])).toEqual(['1 person', '1,200 people']);
  expect(people('de', [1, 1200])).toEqual(['1 Person', '1.200 Personen']);
  expect(new Set(people('ar', [1, 2, 3, 11]).map((words) => words.replace(/\p{N}/gu, ''))).size).toBe(4);
});

test('a name stays text, and cannot reorder its sentence', () => {
  const { as } = textIn('en').signIn;
  expect(as({ name: "<b>{name}</b> '#" })).toBe("Signed in as <b>{name}</b> '#");
  expect(as({ name: 'ليلى' })).toBe('Signed in as \u2068ليلى\u2069');
  expect(as({ name: '\u202eMara' })).toBe('Signed in as \u2068\u202eMara\u2069');
  expect(textIn('ar').signIn.as({ name: 'Mara' })).toContain('\u2068Mara\u2069');
});

test.each(locales.map(({ language, page }) => [language, page.messages.setup.classList]))(
  'a class list is understood under the headings that the page shows in %s',
  async (_, { example, preview: { fields } }) => {
    const read = async (...lines) => (await readClassList(Buffer.from(lines.join('\n')))).entries;
    const mara = { name: 'Mara Quill', affiliation: 'Physics', email: 'mara@example.org' };
    expect(await read(example, 'Mara Quill, Physics, mara@example.org')).toMatchObject([mara]);
    const { name, first, last, ...others } = fields;
    const rest = 'mara@example.org,Physics,co-host,7';
    const whole = { ...mara, role: 'cohost', group: '7' };
    expect(await read([name, ...Object.values(others)].join(), `Mara Quill,${rest}`)).toMatchObject([whole]);
    expect(await read([last, first, ...Object.values(others)].join(), `Quill,Mara,${rest}`)).toMatchObject([whole]);
  },
);

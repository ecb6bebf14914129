import fc from 'fast-check';
import { expect, test } from 'vitest';
import english from '../../src/text/locales/en.json' with { type: 'json' };
import { translatorOf } from '../../src/text/sentences.ts';
import { everyLiteral, GAP, readByPeople } from './node-literals.ts';

const ENTRIES = Object.values(english.node);
const PLACEHOLDER = /\{(\w+)(, number)?\}/g;

const translate = translatorOf(
  [
    ['The stage is full.', 'Die Bühne ist voll.'],
    ['The stage is full. Wait.', 'Alles besetzt, bitte warten.'],
    ['{name} is sharing a screen.', '{name} teilt den Bildschirm.'],
    ['At most {count, number} (or so).', '{count, plural, one {Höchstens eines} other {Höchstens #}}.'],
    ['Cannot record: {why}', 'Keine Aufnahme: {why}'],
  ],
  'de',
);

test.each([
  ['The stage is full.', 'Die Bühne ist voll.'],
  ['The stage is full. Wait.', 'Alles besetzt, bitte warten.'],
  ['The stage is full. Dr. A. Quill is sharing a screen.', 'Die Bühne ist voll. Dr. A. Quill teilt den Bildschirm.'],
  ['At most 1 (or so).\nAt most 2000 (or so).', 'Höchstens eines.\nHöchstens 2.000.'],
  ['Something new. The stage is full.', 'Something new. Die Bühne ist voll.'],
  ['Cannot record: The stage is full.', 'Keine Aufnahme: Die Bühne ist voll.'],
  ['', ''],
])('%j is translated sentence by sentence', (said, words) => {
  expect(translate(said)).toBe(words);
});

test('with no translation, anything stays as it was said', () => {
  const same = translatorOf([], 'en');
  const said = fc
    .array(fc.constantFrom('a', '. ', '.', '\n', '\r', ' ', '?', '\u2028', '{x}'))
    .map((all) => all.join(''));
  fc.assert(fc.property(fc.oneof(said, fc.string({ unit: 'binary' })), (text) => same(text) === text));
});

test('a name is carried over, whatever is in it', () => {
  const name = fc.string({ unit: 'grapheme-ascii', minLength: 1 }).filter((one) => one.trim() === one);
  fc.assert(fc.property(name, (one) => translate(`${one} is sharing a screen.`) === `${one} teilt den Bildschirm.`));
});

test('no entry is hidden by another', () => {
  const numbered = translatorOf(
    ENTRIES.map((entry, i) => [entry, `#${i}`]),
    'de',
  );
  const said = ENTRIES.map((entry) => entry.replace(PLACEHOLDER, (_, _name, number) => (number ? '12' : 'Mara')));
  expect(said.map(numbered)).toEqual(ENTRIES.map((_, i) => `#${i}`));
});

const sentencesIn = (text) => text.split(/(?<=\.)\s/).filter((one) => /[a-z]{2}/.test(one));
const patternOf = (sentence) =>
  new RegExp(
    `^${sentence.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll(GAP, '.*')}$`.replace(/^\^\.\* /, '^(.* )?'),
  );
const known = ENTRIES.flatMap(sentencesIn);

test('every sentence that the node says to people is in en.json', () => {
  const blank = translatorOf(
    ENTRIES.map((entry) => [entry, ' ']),
    'de',
  );
  const isKnown = (literal) =>
    literal.includes(GAP)
      ? sentencesIn(literal).every((sentence) => known.some((entry) => patternOf(sentence).test(entry)))
      : blank(literal).trim() === '';
  expect(readByPeople.length).toBeGreaterThan(200);
  expect(readByPeople.filter(({ literal }) => !isKnown(literal))).toEqual([]);
});

test('en.json has no sentence that the node no longer says', () => {
  const patterns = everyLiteral
    .flatMap(sentencesIn)
    .filter((one) => /[a-z]{2} \S|^[A-Z].*\.$/.test(one))
    .map(patternOf);
  expect(known.filter((entry) => !patterns.some((pattern) => pattern.test(entry)))).toEqual([]);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileNameIn } from '../../../src/server/api/disposition.ts';
import { nameFrom } from '../../../src/server/decks/names.ts';

const anyText = fc.string({ unit: 'binary', maxLength: 300 });

test.each([
  [['Week 1.PDF', 'Title'], 'Week 1'],
  [['', ' \n', 'Ch. 2:\tlenses'], 'Ch. 2: lenses'],
  [['.pdf', 'PowerPoint Presentation'], 'Slides'],
  [['<b>\u202e光学'], '<b> 光学'],
])('%j is called %s', (candidates, name) => expect(nameFrom(candidates)).toBe(name));

test('a name is one short line of whole characters', () => {
  fc.assert(
    fc.property(anyText, anyText, (header, title) => {
      expect(nameFrom([fileNameIn(header), title])).toMatch(/^[^\p{Cc}\p{Cs}]{1,100}$/u);
    }),
    { seed: 1 },
  );
});

test('a file’s name comes through Content-Disposition in either form', () => {
  fc.assert(
    fc.property(anyText, (name) => {
      const quoted = Buffer.from(name.replace(/["\\]/g, '\\$&')).toString('latin1');
      expect(fileNameIn(`attachment; filename="${quoted}"`)).toBe(name);
      if (name) expect(fileNameIn(`inline; filename=x; filename*=utf-8''${encodeURIComponent(name)}`)).toBe(name);
    }),
    { seed: 1 },
  );
  expect(fileNameIn('attachment; filename=caf\xe9.pdf; size=1')).toBe('café.pdf');
});

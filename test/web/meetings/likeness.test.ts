import { expect, test } from 'vitest';
import { candidatesFor } from '../../../src/web/meetings/likeness.ts';

const person = (name, more = {}) => ({ id: name, name, email: '', roster: true, matched: [], ...more });
const typed = (name) => person(name, { id: `typed ${name}`, roster: false });
const CLASS = [
  person('Ada Lovelace'),
  person('Adam Smith'),
  person('Mary Somerville'),
  person('Mary Anning'),
  person('Émilie du Châtelet'),
  person('吴健雄'),
  person('Grace Hopper', { email: 'gbh1906@example.org' }),
  person('William Thomson', { matched: [{ id: 'k', name: 'Kelvin' }] }),
];

test.each([
  ['ada  lovelace', 'Ada Lovelace'],
  ['Lovelace, Ada', 'Ada Lovelace'],
  ['Ada Lovelaec', 'Ada Lovelace'],
  ['A. Lovelace', 'Ada Lovelace'],
  ['mary s.', 'Mary Somerville'],
  ['emilie', 'Émilie du Châtelet'],
  ['吴 健雄', '吴健雄'],
  ['gbh1906', 'Grace Hopper'],
  ['kelvin', 'William Thomson'],
  ['Mary', undefined],
  ['iPhone', undefined],
  ['???', undefined],
])('%s is taken for %s', (name, likely) => {
  expect(candidatesFor(typed(name), CLASS).likely?.name).toBe(likely);
});

test('a like name on the roster comes first, then a like one off it, and the entry itself never', () => {
  const entry = typed('grace');
  const { ranked } = candidatesFor(entry, [typed('Visitor'), typed('Grace'), entry, ...CLASS]);
  expect(ranked.slice(0, 2).map(({ name }) => name)).toEqual(['Grace Hopper', 'Grace']);
  expect(ranked.at(-1).name).toBe('Visitor');
  expect(ranked).not.toContain(entry);
});

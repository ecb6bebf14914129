import fc from 'fast-check';
import { expect, test } from 'vitest';
import { searchFor, searchKey } from '../../src/protocol/name-search.ts';

const finds = (typed, name) => searchFor(typed)(searchKey(name));

test.each([
  ['Łukasiewicz-Sørensen', ['lukas', 'sorensen', 'SØREN łuk', 'lukasiewicz-sorensen', 'lukasiewiczsor']],
  ['Lukas Sorensen', ['Łukas', 'sørensen']],
  ['Đặng Thị Hương', ['dang huong']],
  ['Işık İnönü', ['isik inonu', 'IŞIK']],
  ['Weiß Kjærgaard Lebœuf', ['weiss', 'kjaer', 'boeuf']],
  ['Guðrún Ħili', ['gudrun hili']],
  ['Siobhán O’Brien', ["o'brien", 'obrien']],
  ['Anna van der Berg', ['vanderberg']],
  ['Οδυσσέας', ['ΟΔΥΣ', 'οδυσσεας']],
  ['Семён', ['семен']],
  ['مُحَمَّد', ['محمد']],
  ['山田 太郎', ['山田太郎', '太']],
  ['Ada (2) ada+maths@example.org', ['(2)', 'a+m', '@example.org', '', ' ']],
])('%s is found', (name, queries) => {
  expect(queries.filter((typed) => !finds(typed, name))).toEqual([]);
});

test('other names are not found', () => {
  expect(finds('lukas sorenson', 'Łukasiewicz-Sørensen')).toBe(false);
  expect(finds('ana', 'Ryan Adams')).toBe(false);
  expect(finds('a+', 'Aaron')).toBe(false);
  expect(finds('山本', '山田 太郎')).toBe(false);
  expect(finds('किरण', 'करण')).toBe(false);
});

test('whatever is typed finds itself', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (name) => finds(name, `Dr ${name}`)),
    { seed: 21 },
  );
});

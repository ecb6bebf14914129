import fc from 'fast-check';
import { expect, test } from 'vitest';
import { correct, matchLinks, update } from '../../src/class-list/match.ts';
import { identityOf } from '../../src/hall/invitee.ts';
import { newLink } from '../../src/server/common/secrets.ts';

/** "name|affiliation|email", with a ! before the name of a withdrawn link. */
function personOf(text) {
  const [name, affiliation = '', email = ''] = text.replace('!', '').split('|');
  return { name, affiliation, email };
}
const linkOf = (text) => ({ ...newLink('personal', personOf(text)), revoked: text[0] === '!' });
const entriesOf = (people) => people.map((person, i) => ({ ...person, line: i + 1 }));

function run(entries, links, apart = []) {
  const steps = matchLinks(entries, links, new Set(apart));
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

/** For each row the index of its link, 'new' or 'doubt'. */
function match(stored, rows, apart?) {
  const [links, entries] = [stored.map(linkOf), entriesOf(rows.map(personOf))];
  const { links: found, faults } = run(entries, links, apart);
  const other = ({ line }) => (faults.some((fault) => fault.line === line) ? 'doubt' : 'new');
  return entries.map((entry) => (found.has(entry) ? links.indexOf(found.get(entry)) : other(entry)));
}

test.each([
  ['a new name under the same address', ['Ada||a@x'], ['Ada King||A@x'], [0]],
  ['a corrected address', ['Ada||a@x'], ['Ada||ada@x'], [0]],
  ['an added affiliation', ['Ada'], ['Ada|Optics'], [0]],
  ['both at once', ['Ada||a@x'], ['Ada|Optics|ada@x'], [0]],
  ['a list with fewer columns', ['Ada|Optics|a@x'], ['Ada'], [0]],
  ['an added accent', ['Zoe'], ['Zoë'], [0]],
  ['a name turned round', ['Quill, Mara'], ['Mara Quill'], [0]],
  ['a namesake beside the first', ['Wei||a@x'], ['Wei||b@x', 'Wei||a@x'], ['new', 0]],
  ['a namesake from elsewhere', ['Wei|Optics|a@x'], ['Wei|Law|b@x'], ['new']],
  ['namesakes told apart by affiliation', ['Wei|Optics', 'Wei|Law'], ['Wei|Law|b@x', 'Wei|Optics|a@x'], [1, 0]],
  ['a row that fits two links', ['Wei||a@x', 'Wei||b@x'], ['Wei'], ['doubt']],
  ['a link that fits two rows', ['Wei'], ['Wei||a@x', 'Wei||b@x'], ['doubt', 'doubt']],
  ['a withdrawn person with all else changed', ['!Ada|Optics|a@x'], ['ada|Law|b@x'], [0]],
  ['a withdrawn person who was given a new link', ['Ada||a@x', '!Ada||a@x'], ['Ada||a@x'], [0]],
  ['the same, with a corrected address', ['!Ada||a@x', 'Ada||a@x'], ['Ada||b@x'], [1]],
])('%s', (_, stored, rows, expected) => expect(match(stored, rows)).toEqual(expected));

test('a row set apart is someone new, unless it has a link’s very details', () => {
  expect(match(['Wei'], ['Wei||a@x', 'Wei||b@x'], [1])).toEqual(['new', 0]);
  expect(match(['!Wei||a@x'], ['Wei||a@x'], [1])).toEqual([0]);
});

test('a host’s correction outlives the list that was wrong, but not one that says something else', () => {
  const link = correct(linkOf('Mraa Quil'), { name: 'Mara Quill' });
  for (const [row, name] of [
    ['Mraa Quil', 'Mara Quill'],
    ['Mraa Quil|Optics', 'Mara Quill'],
    ['MARA QUILL', 'MARA QUILL'],
  ]) {
    const [entry] = entriesOf([personOf(row)]);
    expect(run([entry], [link]).links.get(entry)).toBe(link);
    expect(update(link, entry).name).toBe(name);
  }
});

test('no link is given twice, and a list imported again changes nothing', () => {
  const person = fc.record({
    name: fc.constantFrom('Ada', 'ada', 'Wei', 'Zoë', 'Zoe'),
    affiliation: fc.constantFrom('', 'Optics', 'Law'),
    email: fc.constantFrom('', '', 'a@x', 'b@x', 'c@x'),
  });
  const list = fc.uniqueArray(person, { selector: identityOf, maxLength: 5 }).map(entriesOf);
  fc.assert(
    fc.property(list, list, (before, entries) => {
      const links = before.map((one) => newLink('personal', one));
      const first = run(entries, links);
      expect(new Set(first.links.values()).size).toBe(first.links.size);
      fc.pre(first.faults.length === 0);
      const given = entries.map((entry) => update(first.links.get(entry) ?? newLink('personal'), entry));
      const stored = new Map([...links, ...given].map((link) => [link.id, link]));
      const second = run(entries, [...stored.values()]);
      for (const [i, entry] of entries.entries()) {
        if (second.faults.some(({ line }) => line === entry.line)) continue;
        expect(second.links.has(entry)).toBe(true);
        expect(update(second.links.get(entry), entry)).toBe(given[i]);
      }
    }),
    { seed: 14, numRuns: 1000 },
  );
});

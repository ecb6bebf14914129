import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PeerError } from '../../src/protocol/errors.ts';
import { parseRequest } from '../../src/protocol/requests.ts';

const join = { type: 'join', version: 1, key: 'k'.repeat(16), name: 'Ada', affiliation: '' };
const parse = (value) => parseRequest(JSON.stringify(value));

test('names in any script come through as typed', () => {
  const names = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 10 }).filter((name) => name === name.trim());
  fc.assert(
    fc.property(names, (name) => void expect(parse({ ...join, name }).name).toBe(name)),
    { seed: 3, examples: [['<img src=x onerror=alert(1)>'], ['👩‍👩‍👧 مريم'], ["'; DROP TABLE seats; --"]] },
  );
});

test.each([
  [{ ...join, name: '  ' }, /bad name/],
  [{ ...join, name: 'x'.repeat(81) }, /bad name.*80/],
  [{ ...join, affiliation: 'a\u0000b' }, /bad affiliation.*control/],
  [{ ...join, key: 'short' }, /bad key/],
  [{ ...join, version: 2 }, /speaks version 1/],
  [{ type: 'watch', sections: [320], stage: true }, /bad sections/],
  [{ type: 'dance' }, /bad type/],
  [null, /bad shape/],
])('%j is refused with its cause', (value, cause) => {
  expect(() => parse(value)).toThrow(cause);
});

test('unknown fields are dropped, and any other text is the peer’s fault', () => {
  expect(parse({ ...join, connection: 'someone else' })).toEqual(join);
  const typed = fc.tuple(fc.constantFrom('join', 'chat', 'moderate', 'watch', 'refresh'), fc.object());
  const texts = fc.oneof(
    fc.string(),
    fc.json(),
    typed.map(([type, rest]) => JSON.stringify({ ...rest, type })),
  );
  fc.assert(
    fc.property(texts, (text) => void expect(() => parseRequest(text)).toThrow(PeerError)),
    { seed: 4, numRuns: 300 },
  );
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { STAGE_CODECS } from '../../src/codec/frames.ts';
import { PeerError } from '../../src/protocol/errors.ts';
import { RecordReader, readRecords, writeBundle, writeRecord } from '../../src/protocol/records.ts';

const SEEDED = { seed: 2, numRuns: 300 };
const plain = (model) => fc.record(model, { noNullPrototype: true });
const data = fc.uint8Array({ minLength: 1, maxLength: 60 });
const [key, byte, short, word] = [fc.boolean(), fc.nat(255), fc.nat(65_535), fc.integer({ min: 0, max: 2 ** 32 - 1 })];
const capturedAt = fc.double({ min: 0, max: 2e12, noNaN: true });
const codec = fc.constantFrom(...STAGE_CODECS);
const source = { seat: fc.nat(0x3fff), from: fc.constantFrom('person', 'screen') };
const record = fc.oneof(
  plain({ kind: fc.constant('seat'), rung: byte, frame: plain({ key, qp: byte, data }) }),
  plain({
    kind: fc.constant('voice'),
    ...source,
    to: fc.constantFrom('hall', 'group'),
    frame: plain({ level: fc.nat(127), last: key, capturedAt, data }),
  }),
  plain({
    kind: fc.constant('stage'),
    ...source,
    frame: plain({ codec, key, cutOut: key, low: key, capturedAt, data }),
  }),
  plain({
    kind: fc.constant('section'),
    section: short,
    rung: byte,
    frame: plain({ key, replay: key, ended: key, shown: word, updated: word, data }),
  }),
  plain({ kind: fc.constant('mark') }),
  plain({
    kind: fc.constant('slide'),
    part: fc.constantFrom('picture', 'thumbnail', 'text', 'strokes'),
    page: fc.integer({ min: 1, max: 500 }),
    deck: fc.stringMatching(/^[\w-]{1,24}$/),
    data,
  }),
);

function read(bytes) {
  const records = [];
  readRecords(bytes, (one) => records.push(one));
  return records;
}

test('records have the documented bytes', () => {
  const hex = (one) => Buffer.from(writeRecord(one)).toString('hex');
  const payload = Uint8Array.of(0xab);
  expect(hex({ kind: 'seat', rung: 1, frame: { key: true, qp: 30, data: payload } })).toBe('0100000401011eab');
  expect(hex({ kind: 'voice', seat: 258, frame: { level: 5, last: true, capturedAt: 1, data: payload } })).toBe(
    '0200000c0102853ff0000000000000ab',
  );
  expect(hex({ kind: 'mark' })).toBe('06000000');
});

test('a bundle parses back', () => {
  fc.assert(
    fc.property(fc.array(record, { minLength: 1 }), (records) => {
      expect(read(new Uint8Array(writeBundle(records)[0].buffer))).toEqual(records);
    }),
    SEEDED,
  );
});

test('a record that is cut off anywhere is refused', () => {
  fc.assert(
    fc.property(record, fc.nat(), (one, at) => {
      const bytes = writeRecord(one);
      expect(() => read(bytes.subarray(0, 1 + (at % (bytes.length - 1))))).toThrow(/cut off/);
    }),
    SEEDED,
  );
});

test('damaged bytes either parse or are blamed on the peer', () => {
  let refused = 0;
  fc.assert(
    fc.property(record, fc.nat(15), byte, (one, at, value) => {
      const bytes = writeRecord(one);
      bytes[at % bytes.length] = value;
      try {
        new RecordReader(() => {}).read(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(PeerError);
        refused++;
      }
    }),
    SEEDED,
  );
  expect(refused).toBeGreaterThan(50);
});

test('parts join into their record, with other records between them, up to a limit', () => {
  const got = [];
  const reader = new RecordReader((one) => got.push(one));
  const whole = { kind: 'seat', rung: 1, frame: { key: true, qp: 9, data: Uint8Array.of(1, 2, 3) } };
  const bytes = writeRecord(whole);
  reader.read(writeRecord({ kind: 'part', last: false, data: bytes.subarray(0, 2) }));
  reader.read(writeRecord({ kind: 'mark' }));
  reader.read(writeRecord({ kind: 'part', last: true, data: bytes.subarray(2) }));
  expect(got).toEqual([{ kind: 'mark' }, whole]);

  const large = writeRecord({ kind: 'part', last: false, data: new Uint8Array(1_500_000) });
  reader.read(large);
  expect(() => reader.read(large)).toThrow(/longer than/);
});

test.each([
  [0x0102, 'person', 'hall'],
  [0x8102, 'screen', 'hall'],
  [0x4102, 'person', 'group'],
])('a seat field of %i is the voice of a %s, for the %s', (field, from, to) => {
  const bytes = Uint8Array.of(2, 0, 0, 12, field >> 8, field, ...Array(10).fill(0));
  expect(read(bytes)).toMatchObject([{ kind: 'voice', seat: 258, from, to }]);
  expect(writeRecord(read(bytes)[0])).toEqual(bytes);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Joiner, split } from '../../../src/server/cluster/parts.ts';

const SEEDED = { seed: 9, numRuns: 100 };
const maxPayload = fc.integer({ min: 1025, max: 1060 });
/** Each with its writer, and which of its parts are lost. */
const messages = fc.array(
  fc.record({
    subject: fc.constantFrom('a', 'b'),
    bytes: fc.uint8Array({ maxLength: 80, size: 'max' }),
    lost: fc.uniqueArray(fc.nat(5), { maxLength: 2 }),
  }),
);

test('exactly the messages that lose no part are joined, however two writers interleave', () => {
  const property = fc.property(messages, maxPayload, fc.infiniteStream(fc.boolean()), (sent, most, turns) => {
    const [queues, expected, joined] = [0, 1, 2].map(() => ({ a: [], b: [] }));
    for (const { subject, bytes, lost } of sent) {
      const parts = split(bytes, most);
      expect(parts.every(({ data, headers }) => data.length + (headers?.encode().length ?? 0) < most)).toBe(true);
      queues[subject].push(...parts.filter((_, i) => !lost.includes(i)));
      if (lost.every((i) => i >= parts.length)) expected[subject].push([...bytes]);
    }
    const joiner = new Joiner();
    while (queues.a.length + queues.b.length > 0) {
      const subject = queues.b.length === 0 || (queues.a.length > 0 && turns.next().value) ? 'a' : 'b';
      const whole = joiner.add(subject, queues[subject].shift());
      if (whole) joined[subject].push([...whole]);
    }
    expect(joined).toEqual(expected);
  });
  fc.assert(property, SEEDED);
});

test('the head of one message is never joined to the tail of the next', () => {
  const [[head], [, tail]] = [1, 2].map((byte) => split(Uint8Array.of(byte, byte), 1025));
  const joiner = new Joiner();
  expect([joiner.add('a', head), joiner.add('a', tail)]).toEqual([undefined, undefined]);
});

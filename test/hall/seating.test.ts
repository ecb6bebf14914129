import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HOLD_MS, Seating } from '../../src/hall/seating.ts';

function seatingOf(capacity, ...keys) {
  const seating = new Seating(capacity);
  for (const key of keys) seating.take(key, 0);
  return seating;
}

test('a newcomer goes behind everyone while a gap is held, and the leaver gets it back', () => {
  const seating = seatingOf(10, 'a', 'b', 'c');
  seating.leave('b', 1000);
  expect(seating.take('d', 1000 + HOLD_MS - 1).seat).toBe(3);
  expect(seating.take('b', 1000 + HOLD_MS - 1).seat).toBe(1);
});

test('old gaps are refilled from the front, and whoever lost one is a newcomer', () => {
  const seating = seatingOf(10, 'a', 'b', 'c');
  seating.leave('b', 0);
  seating.leave('a', 5);
  expect(['d', 'e', 'a'].map((key) => seating.take(key, 5 + HOLD_MS).seat)).toEqual([0, 1, 3]);
});

test('a full hall gives away the longest held seat, and then refuses', () => {
  const seating = seatingOf(3, 'a', 'b', 'c');
  seating.leave('c', 1);
  seating.leave('a', 2);
  expect(['d', 'e', 'f'].map((key) => seating.take(key, 3)?.seat)).toEqual([2, 0, undefined]);
});

test('whatever the comings and goings, nobody moves and no seat is shared', () => {
  const step = fc.record({ key: fc.nat(11), waitMs: fc.nat(HOLD_MS / 3) });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
      const seating = new Seating(12);
      const present = new Map();
      const gone = new Map();
      let now = 0;
      for (const { key, waitMs } of steps) {
        now += waitMs;
        if (present.has(key)) {
          gone.set(key, seating.leave(`${key}`, now));
          present.delete(key);
          continue;
        }
        const { seat } = seating.take(`${key}`, now);
        expect([...present.values()]).not.toContain(seat);
        if (now - gone.get(key)?.leftAt < HOLD_MS) expect(seat).toBe(gone.get(key).seat);
        present.set(key, seat);
        for (const [other, own] of present) expect(seating.take(`${other}`, now).seat).toBe(own);
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

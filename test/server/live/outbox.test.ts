import { expect, test } from 'vitest';
import { MAX_OUTBOX_BYTES, Outbox } from '../../../src/server/live/outbox.ts';

const texts = (letter, count, size = 1000) => Array.from({ length: count }, () => Buffer.alloc(size, letter));
const bytes = (list) => list.reduce((sum, { length }) => sum + length, 0);

/** The bytes that go out in ten seconds of ticks, on a link with that much room at each. */
function drain(outbox, roomBytes) {
  let sent = 0;
  for (let now = 0; now <= 10_000; now += 200) sent += bytes([...outbox.trickle(now), ...outbox.take(roomBytes, now)]);
  return sent;
}

test.each([
  ['no room', 0, 34_000],
  ['all the room there is', Number.POSITIVE_INFINITY, 163_200],
])('talk is bounded on a link with %s', (_, roomBytes, most) => {
  const outbox = new Outbox();
  outbox.add([], texts('t', 400));
  const sent = drain(outbox, roomBytes);
  expect(sent).toBeLessThanOrEqual(most + 1000);
  expect(sent).toBeGreaterThan(0.9 * most);
});

test('the roster and captions pass waiting talk, and owed questions come last', () => {
  const outbox = new Outbox();
  outbox.restart(texts('q', 2, 1).values());
  outbox.add([], texts('t', 2, 1));
  outbox.add(texts('p', 2, 1), []);
  expect([outbox.take(100, 0).join(''), outbox.isEmpty]).toEqual(['ppttqq', true]);
});

test('it says when too much waits, and a welcome empties it', () => {
  const outbox = new Outbox();
  outbox.add(texts('p', 1, MAX_OUTBOX_BYTES), []);
  expect(outbox.overflows).toBe(false);
  outbox.add([], texts('t', 1, 1));
  expect(outbox.overflows).toBe(true);
  outbox.restart(undefined);
  expect([outbox.overflows, outbox.isEmpty, outbox.take(100, 0)]).toEqual([false, true, []]);
});

test('long posts that are written together go out one or two at a time', () => {
  const outbox = new Outbox();
  outbox.add([], texts('t', 6, 3000));
  expect([0, 200, 400].map((now) => outbox.take(Number.POSITIVE_INFINITY, now).length)).toEqual([2, 1, 1]);
});

test('a lobby that has begun to go out is finished, and only the latest follows it', () => {
  const outbox = new Outbox();
  outbox.setLobby(texts('a', 3, 1));
  const first = outbox.take(1, 0);
  outbox.setLobby(texts('b', 2, 1));
  outbox.setLobby(texts('c', 2, 1));
  expect([[...first, ...outbox.take(100, 0)].join(''), outbox.isEmpty]).toEqual(['aaacc', true]);
});

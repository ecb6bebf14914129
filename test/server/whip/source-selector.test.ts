import { expect, test } from 'vitest';
import { readRoute } from '../../../src/protocol/route.ts';
import { SLIDE, SourceSelector } from '../../../src/server/whip/source-selector.ts';
import { PRIVATE, SCREEN } from '../../support/wire.ts';

const person = (seat, stage, screen = false) => ({ seat, stage, camera: true, screen });
/** Each seat has a clock of its own. */
const clockOf = (seat, now) => 1e6 * ((seat & 0xff) + 1) + now;
const picture = (seat, key, now, codec = 'vp8') => ({
  ...readRoute(seat),
  frame: { codec, key, capturedAt: clockOf(seat, now), data: new Uint8Array(1000) },
});
const voice = (seat, level, now) => ({
  ...readRoute(seat),
  frame: { level, last: false, capturedAt: clockOf(seat, now) },
});

function shown(selector, seats, key, now = 0, codec = 'vp8') {
  return seats.filter((seat) => selector.picture(picture(seat, key, now, codec), now) !== undefined);
}

test('the screen comes before the speaker, and the last picture goes on until the next has a key frame', () => {
  const selector = new SourceSelector(['vp8']);
  selector.follow([person(1, 1), person(2, 0)]);
  expect([shown(selector, [1, 2], false), selector.wantsKey, shown(selector, [1, 2], true)]).toEqual([[], true, [2]]);
  selector.follow([person(1, 1, true), person(2, 0)]);
  const all = [1 | SCREEN, 1, 2];
  expect([shown(selector, all, false), selector.wantsKey]).toEqual([[2], true]);
  expect([shown(selector, all, true), selector.wantsKey]).toEqual([[1 | SCREEN], false]);
  expect(shown(selector, [1 | SCREEN], true, 0, 'avc1.42e01f')).toEqual([]);
  expect(shown(selector, [1, 2], true)).toEqual([2]);
});

test('one voice at a time, on one timeline with its picture, which follows a panelist who talks', () => {
  const selector = new SourceSelector(['vp8']);
  selector.follow([person(1, 1), person(2, 2)]);
  const played = [];
  for (let now = 0; now < 6000; now += 20) {
    // A little louder is not enough. Much louder is, and a private talk never.
    const levels = [
      [1, 30],
      [2, now === 0 ? 40 : now < 3000 ? 28 : 15],
      [3 | PRIVATE, 0],
    ];
    for (const [seat, level] of levels) {
      const at = selector.voice(voice(seat, level, now), now + (now % 60) / 2);
      if (at !== undefined) played.push({ seat, at, now });
    }
  }
  const turns = played.filter(({ seat }, i) => seat !== played[i - 1]?.seat);
  expect(turns.map(({ seat, now }) => [seat, now])).toEqual([
    [1, 0],
    [2, 3000],
  ]);
  expect(new Set(played.slice(1).map(({ at }, i) => at - played[i].at))).toEqual(new Set([20]));
  const { at, now } = played.at(-1);
  expect([1, 2].map((seat) => selector.picture(picture(seat, true, now), now + 150))).toEqual([undefined, at]);
});

test('the slide comes after a screen and before everybody, and someone from the floor is shown while they talk', () => {
  const selector = new SourceSelector(['vp8']);
  let now = 0;
  const seen = (talker) => {
    for (const end = now + 3000; now < end; now += 20) selector.voice(voice(talker, 20, now), now);
    const records = [1 | SCREEN, 1, 2, 3].map((seat) => picture(seat, true, now));
    records.push({ ...records[0], ...SLIDE });
    for (const record of records) selector.picture(record, now);
    return records.filter((record) => selector.picture(record, now)).map(({ seat, from }) => `${from} ${seat}`);
  };
  const others = [person(2, 1), person(3, 5)];
  selector.follow([person(1, 0), ...others]);
  expect([2, 3, 1].flatMap(seen)).toEqual(['person 1', 'person 3', 'person 1']);
  selector.follow([person(1, 0), ...others], true);
  expect(seen(3)).toEqual(['screen -1']);
  selector.follow([person(1, 0, true), ...others], true);
  expect(seen(3)).toEqual(['screen 1']);
});

test('on a thin link pictures stop until a key frame that fits', () => {
  const selector = new SourceSelector(['vp8']);
  selector.follow([person(1, 0)]);
  selector.link.kbps = 16;
  const frames = [
    [true, 0],
    [false, 0],
    [false, 0],
    [false, 2000],
    [true, 2000],
  ];
  expect(frames.map(([key, now]) => shown(selector, [1], key, now).length)).toEqual([1, 1, 0, 0, 1]);
});

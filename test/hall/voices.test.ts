import { expect, test } from 'vitest';
import { Voices } from '../../src/hall/voices.ts';

/** Plays frames of 20 ms from `from` to `to`, and returns for each the seats that were forwarded. */
function play(voices, from, to, levelsAt) {
  const heard = [];
  for (let now = from; now < to; now += 20) {
    const levels = Object.entries(levelsAt(now));
    heard.push(
      levels.filter(([seat, level]) => voices.admit(+seat, { level, last: false }, now)).map(([seat]) => +seat),
    );
  }
  return heard;
}

test('the three loudest of five are forwarded', () => {
  const heard = play(new Voices(), 0, 1000, () => ({ 1: 50, 2: 40, 3: 20, 4: 30, 5: 10 }));
  expect(new Set(heard.slice(2).map(String))).toEqual(new Set(['3,4,5']));
});

test('voices of about the same loudness do not take turns', () => {
  const heard = play(new Voices(), 0, 4000, (now) => ({ 1: 20, 2: 20, 3: 30, 4: now % 400 < 200 ? 28 : 32 }));
  expect(new Set(heard.map(String))).toEqual(new Set(['1,2,3']));
});

test('a place is free at once after a last frame, and soon after a voice just stops', () => {
  const voices = new Voices();
  play(voices, 0, 200, () => ({ 1: 10, 2: 10, 3: 10 }));
  expect(voices.admit(4, { level: 50, last: false }, 200)).toBe(false);
  expect(voices.admit(1, { level: 10, last: true }, 200)).toBe(true);
  const heard = play(voices, 220, 1000, () => ({ 2: 10, 4: 50, 5: 50 }));
  expect([heard[0], heard.at(-1)]).toEqual([
    [2, 4],
    [2, 4, 5],
  ]);
});

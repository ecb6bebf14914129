import { expect, test } from 'vitest';
import { VoiceSelector } from '../../src/hall/voice-selector.ts';
import { readRoute } from '../../src/protocol/route.ts';

const said = (seat, level, capturedAt, last = false) => ({
  kind: 'voice',
  ...readRoute(seat),
  frame: { level, last, capturedAt },
});

/** Plays frames of 20 ms from `from` to `to`, and returns for each the seats that were forwarded. */
function play(voices, from, to, levelsAt) {
  const heard = [];
  for (let now = from; now < to; now += 20) {
    const levels = Object.entries(levelsAt(now));
    heard.push(levels.filter(([seat, level]) => voices.admit(said(+seat, level, now), now)).map(([seat]) => +seat));
  }
  return heard;
}

test('the three loudest of five are forwarded', () => {
  const heard = play(new VoiceSelector(), 0, 1000, () => ({ 1: 50, 2: 40, 3: 20, 4: 30, 5: 10 }));
  expect(new Set(heard.slice(2).map(String))).toEqual(new Set(['3,4,5']));
});

test('voices of about the same loudness do not take turns', () => {
  const heard = play(new VoiceSelector(), 0, 4000, (now) => ({ 1: 20, 2: 20, 3: 30, 4: now % 400 < 200 ? 28 : 32 }));
  expect(new Set(heard.map(String))).toEqual(new Set(['1,2,3']));
});

test('a place is free at once after a last frame, and soon after a voice just stops', () => {
  const voices = new VoiceSelector();
  play(voices, 0, 200, () => ({ 1: 10, 2: 10, 3: 10 }));
  expect(voices.admit(said(4, 50, 200), 200)).toBeUndefined();
  expect(voices.admit(said(1, 10, 200, true), 200)).toBeDefined();
  const heard = play(voices, 220, 1000, () => ({ 2: 10, 4: 50, 5: 50 }));
  expect([heard[0], heard.at(-1)]).toEqual([
    [2, 4],
    [2, 4, 5],
  ]);
});

test('a voice that takes a slot brings its first syllable, and the others keep their slots', () => {
  const voices = new VoiceSelector();
  const slots = new Map();
  const heard = [];
  for (let now = 0; now < 1000; now += 20) {
    const rising = now < 400 ? {} : { 4: Math.max(15, 60 - (now - 400) / 2) };
    for (const [seat, level] of Object.entries({ 1: 20, 2: 30, 3: 20, ...rising })) {
      const admitted = voices.admit(said(+seat, level, now), now);
      if (admitted) slots.set(+seat, new Set(slots.get(+seat)).add(admitted.slot));
      if (admitted && seat === '4') heard.push(admitted.records.map(({ frame }) => frame.capturedAt));
    }
  }
  expect(heard[0].length).toBeGreaterThan(3);
  expect(heard.flat()).toEqual(Array.from({ length: 30 }, (_, i) => 400 + 20 * i));
  expect([1, 2, 3, 4].map((seat) => [...slots.get(seat)])).toEqual([[0], [1], [2], [1]]);
});

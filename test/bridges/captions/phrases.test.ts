import { expect, test } from 'vitest';
import { PhraseCutter } from '../../../src/bridges/captions/phrases.ts';
import { MAX_BACKLOG, Transcriber } from '../../../src/bridges/captions/transcriber.ts';
import { findSpeech } from '../../support/outside.ts';
import { framesOf, sentence } from '../../support/speech.ts';

function noise(seconds, size, seed = 1) {
  return Int16Array.from({ length: 16_000 * seconds }, () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return size * (seed / 2 ** 30 - 1);
  });
}

function cut(...parts) {
  const phrases = [];
  let now = 0;
  const cutter = new PhraseCutter(({ samples, startedAt }) =>
    phrases.push({ startedAt, ms: samples.length / 16, now }),
  );
  for (const frame of parts.flatMap(framesOf)) {
    now += 20;
    cutter.push(frame, now);
  }
  cutter.tick(now + 1000);
  return phrases;
}

test('silence, hiss, a hum and a click make no phrase', () => {
  const hum = Int16Array.from({ length: 160_000 }, (_, i) => 5000 * Math.sin(i / 16));
  for (const sound of [noise(10, 0), noise(10, 30), noise(10, 3000), hum]) expect(cut(sound)).toEqual([]);
  expect(cut(noise(1, 10), noise(0.04, 20_000), noise(1, 10))).toEqual([]);
});

test.skipIf(!findSpeech()).each([0, 150])(
  'speech is cut at its pauses, and a long phrase in pieces, over a hiss of %i',
  (hiss) => {
    const hissing = (samples) => noise(samples.length / 16_000, hiss).map((value, i) => value + samples[i]);
    const [short, long] = [sentence('0880'), sentence('0870')];
    const [first, ...rest] = cut(...[noise(4, 0), short, noise(2, 0), long].map(hissing));
    expect(first.startedAt).toBeGreaterThan(3600);
    expect(first.ms).toBeGreaterThan(2400);
    expect(first.now).toBeLessThan(4000 + short.length / 16 + 400);
    expect(rest.length).toBeGreaterThan(1);
    expect(Math.max(...rest.map(({ ms }) => ms))).toBeLessThanOrEqual(5000);
    expect(rest.reduce((sum, { ms }) => sum + ms, 0)).toBeGreaterThan(0.9 * (long.length / 16));
  },
);

test('behind a server that stalls, the latest phrases wait, in order, and hosts are told once', async () => {
  const reports = [];
  let release = () => {};
  const stalled = new Promise((resolve) => (release = resolve));
  const transcriber = new Transcriber(([n]) => stalled.then(() => `${n}`), {
    report: (one) => reports.push(one),
    log() {},
  });
  for (let n = 0; n < 100; n++) transcriber.add({ samples: [n], startedAt: n, name: 'Ann' });
  expect(reports).toMatchObject([{ type: 'trouble', message: expect.stringContaining('too slow') }]);
  release();
  await expect
    .poll(() => reports.slice(1).map(({ text }) => Number(text)))
    .toEqual([0, ...Array.from({ length: MAX_BACKLOG }, (_, i) => 100 - MAX_BACKLOG + i)]);
});

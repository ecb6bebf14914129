import { expect, test } from 'vitest';
import { CHECK_EVERY_MS, DecoderWatchdog } from '../../../src/web/stage/worker/decoder-watchdog.ts';

/** Seconds until the next verdict, and which. */
function next(watchdog: DecoderWatchdog) {
  for (let checks = 1; checks <= 1000; checks++) {
    const verdict = watchdog.check();
    if (verdict) return [(checks * CHECK_EVERY_MS) / 1000, verdict];
  }
  return undefined;
}

test('a decoder that never answers fails in four seconds, and rests twice as long each time, up to two minutes', () => {
  const watchdog = new DecoderWatchdog();
  for (const rest of [10, 20, 40, 80, 120, 120]) {
    watchdog.fed(true);
    expect([next(watchdog), watchdog.resting]).toEqual([[4, 'failed'], true]);
    expect([next(watchdog), watchdog.resting]).toEqual([[rest, 'retry'], false]);
  }
  watchdog.answered();
  watchdog.fed(true);
  watchdog.refused();
  expect([next(watchdog), next(watchdog)]).toEqual([
    [0.5, 'failed'],
    [10, 'retry'],
  ]);
});

test('a still screen whose last frames stay in the decoder is no failure, but a decoder that stops is', () => {
  const watchdog = new DecoderWatchdog();
  expect(next(watchdog)).toBeUndefined();
  watchdog.fed(true);
  watchdog.answered();
  for (let i = 0; i < 3; i++) watchdog.fed(false);
  expect(next(watchdog)).toBeUndefined();
  for (let i = 0; i < 10; i++) watchdog.fed(false);
  expect(next(watchdog)).toEqual([4, 'failed']);
});

import { expect, test } from 'vitest';
import { DownlinkEstimate } from '../../../src/bandwidth/downlink/estimate.ts';

test('a link that was taken for too thin to carry anything is tried again, but only for a little', () => {
  const estimate = new DownlinkEstimate();
  estimate.waits(true);
  for (let now = 0; now <= 1000; now += 50)
    estimate.echoed({ jitterMs: 0, bytes: 25, burst: 25, queuedMs: 500 }, 0, now);
  expect(estimate.kbps).toBe(4);
  estimate.waits(false);
  const rates = [6, 11, 16, 21, 60].map((seconds) => {
    estimate.echoed({ jitterMs: 0, bytes: 0, burst: 0, queuedMs: 0 }, 0, 1000 * seconds);
    return estimate.kbps;
  });
  expect(rates).toEqual([20, 40, 80, 100, 100]);
});

test.each([
  ['a few faces says nothing of the link', 300, Number.POSITIVE_INFINITY],
  ['a large window gives its rate', 20_000, 160],
])('one late echo of %s', (_, bytes, kbps) => {
  const estimate = new DownlinkEstimate();
  estimate.waits(true);
  for (const now of [0, 1000]) estimate.echoed({ jitterMs: 0, bytes, burst: bytes, queuedMs: 900 }, 0, now);
  expect(estimate.kbps).toBe(kbps);
});

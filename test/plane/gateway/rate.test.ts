import { expect, test } from 'vitest';
import { LossBasedRate } from '../../../src/net/rtp/loss-based-rate.ts';

/** The rate at each tenth of a second. Each receiver gives its loss from the rate and the time, and reports every 5 s. */
function simulate(seconds: number, receivers: ((kbps: number, ms: number) => number)[], phaseMs = 0): number[] {
  const control = new LossBasedRate(2000, 0);
  const tallies = receivers.map(() => ({ sent: 0, lost: 0 }));
  return Array.from({ length: 10 * seconds }, (_, step) => {
    const [ms, { kbps }] = [100 * (step + 1), control];
    control.count(12.5 * kbps, ms);
    for (const [i, tally] of tallies.entries()) {
      tally.sent += kbps;
      tally.lost += kbps * receivers[i](kbps, ms);
      if ((ms + phaseMs + 700 * i) % 5000 !== 0) continue;
      control.report(i, tally.lost / tally.sent, ms);
      Object.assign(tally, { sent: 0, lost: 0 });
    }
    return kbps;
  });
}

const link = (capacity: (ms: number) => number) => (kbps: number, ms: number) => Math.max(0, 1 - capacity(ms) / kbps);
const halved = link((ms) => (ms > 10_000 ? 1000 : 2000));

test('when capacity halves, the rate is under it in 10 s at any phase of the reports, and then uses most of it', () => {
  for (let phaseMs = 0; phaseMs < 5000; phaseMs += 300) {
    const rates = simulate(180, [halved], phaseMs);
    expect(Math.max(...rates.slice(200, 250))).toBeLessThan(1000);
    expect(Math.max(...rates.slice(250))).toBeLessThan(1200);
    expect(Math.min(...rates.slice(600))).toBeGreaterThan(650);
  }
});

test('it rises slowly, and all the way', () => {
  const rates = simulate(150, [link((ms) => (ms < 10_000 ? 1000 : 9000))]);
  expect(rates[200]).toBeLessThan(1200);
  expect(rates.at(-1)).toBe(2000);
});

test('one bad receiver does not rule, and a shared bottleneck does', () => {
  const [good, bad] = [() => 0.01, () => 0.4];
  expect(Math.min(...simulate(60, [bad, good, good, good]))).toBe(2000);
  // Here the bad one reports first, and is for a moment the only one known.
  expect(Math.min(...simulate(60, [good, bad]).slice(400))).toBe(2000);
  expect(Math.max(...simulate(40, [halved, halved, good]).slice(200, 300))).toBeLessThan(1000);
});

test('a receiver that has gone no longer holds the rate down', () => {
  const control = new LossBasedRate(2000, 0);
  control.wish(1, 300, 0);
  expect(control.kbps).toBe(300);
  control.count(1000, 31_000);
  expect(control.kbps).toBe(2000);
});

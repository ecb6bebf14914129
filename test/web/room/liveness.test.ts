import { expect, test } from 'vitest';
import { Liveness } from '../../../src/web/room/worker/liveness.ts';

test('seats are live for three seconds after a new picture', () => {
  const liveness = new Liveness();
  for (let now = 0; now < 3000; now += 200) liveness.add(now % 1000 ? [0, 1] : [0, 1, 31], now);
  expect(liveness.measure(2900)).toEqual({ seatsLive: 3, seatFps: 5 });
  expect(liveness.fpsOf(31, 2900)).toBe(1);
  expect(liveness.measure(5100).seatsLive).toBe(2);
  expect(liveness.measure(5900)).toEqual({ seatsLive: 0, seatFps: 0 });
});

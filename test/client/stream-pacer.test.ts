import { describe, expect, it } from 'vitest';
import { StreamPacer } from '../../src/client/stream-pacer.ts';

describe("a stream's pacer", () => {
  /** The beats of a minute at which a frame of `bytes` is made. */
  function run(beatMs, rate, bytes = 1) {
    const pacer = new StreamPacer(beatMs);
    pacer.follow(rate, 1000, 0);
    const times = [];
    for (let beat = 0; beat * beatMs < 60_000; beat++) {
      const now = beat * beatMs + 9 * Math.sin(beat);
      if (pacer.waitMs(Math.max(0, now)) > 0) continue;
      pacer.take(now);
      pacer.spend(bytes, now);
      times.push(now);
    }
    return times;
  }

  it.each([
    [200, 5],
    [200, 2.5],
    [200, 4],
    [200, 0.5],
    [1000 / 15, 15],
    [1000 / 15, 10],
  ])('on an unsteady beat of %i ms gives %d frames a second', (beatMs, fps) => {
    expect(Math.abs(run(beatMs, { kbps: 100, fps }).length - 60 * fps)).toBeLessThanOrEqual(1);
  });

  it('leaves out the frames that the rate does not pay for', () => {
    expect(run(200, { kbps: 4, fps: 5 }, 500)).toHaveLength(61);
  });

  it('does not freeze when its share falls, nor gain from the change', () => {
    const pacer = new StreamPacer(200);
    pacer.follow({ kbps: 100, fps: 5 }, 3000, 0);
    pacer.spend(40_000, 0);
    expect(pacer.waitMs(0)).toBeCloseTo(201);
    pacer.follow({ kbps: 20, fps: 5 }, 700, 0);
    expect(pacer.waitMs(0)).toBeCloseTo(201);
  });

  it('is due at once when it enters the share, and never outside it', () => {
    const pacer = new StreamPacer(200);
    const rate = { kbps: 1, fps: 0.5 };
    pacer.follow(rate, 1000, 0);
    pacer.take(0);
    pacer.keyWanted = false;
    pacer.follow({ ...rate, kbps: 2 }, 1000, 10);
    expect([pacer.starting, pacer.keyWanted, pacer.waitMs(10)]).toEqual([false, false, 1890]);
    pacer.follow(undefined, 0, 20);
    expect(pacer.waitMs(20)).toBe(Number.POSITIVE_INFINITY);
    pacer.follow(rate, 1000, 30);
    expect([pacer.starting, pacer.keyWanted, pacer.waitMs(30)]).toEqual([true, true, 0]);
  });
});

import { describe, expect, it } from 'vitest';
import { StreamPacer } from '../../src/bandwidth/uplink/stream-pacer.ts';
import { SeatClock } from '../../src/web/camera/worker/seat-clock.ts';
import { StageGovernor } from '../../src/web/camera/worker/stage-governor.ts';
import { Throttle } from '../../src/web/camera/worker/throttle.ts';

describe('the seat clock', () => {
  function run(clock, from, frames, workMs) {
    let now = from;
    return Array.from({ length: frames }, () => {
      const beat = clock.next(now);
      const ready = Math.max(now, beat.startAt) + workMs;
      clock.took(ready - beat.startAt);
      now = Math.max(ready, beat.dueAt);
      clock.sent(now);
      return { ...beat, sentAt: now };
    });
  }

  it.each([10, 70, 150])('hands over on the beat, starting as late as %i ms of work allows', (workMs) => {
    const clock = new SeatClock(5);
    clock.pace(1_000_037);
    const beats = run(clock, 5000, 60, workMs).slice(40);
    expect(beats.map(({ sentAt }) => sentAt - beats[0].sentAt)).toEqual(beats.map((_, i) => i * 200));
    expect(beats[0].sentAt % 200).toBe(37);
    expect(beats[0].dueAt - beats[0].startAt).toBeLessThan(workMs + 10);
  });

  it('waits rather than hurries when the pace changes', () => {
    const clock = new SeatClock(5);
    const { sentAt } = run(clock, 5000, 3, 20)[2];
    clock.pace(sentAt + 120);
    expect(clock.next(sentAt).dueAt).toBe(sentAt + 320);
  });

  it('goes on when the clock is set back', () => {
    const clock = new SeatClock(5);
    run(clock, 9_000_000, 3, 20);
    expect(clock.next(5000).dueAt).toBeLessThanOrEqual(5500);
  });
});

describe('the stage governor', () => {
  const HD = { width: 1280, height: 720 };

  function run(governor, from, seconds, busyMs, dropped = false) {
    for (let now = from * 1000; now < (from + seconds) * 1000; now += 1000 / governor.quality(HD, 900).fps) {
      governor.record(now, busyMs, dropped);
    }
    return governor.quality(HD, 900);
  }

  it('starts at the size of the place, and never above the camera', () => {
    expect(new StageGovernor('speaker').quality({ width: 1920, height: 1080 }, 900)).toEqual({ ...HD, fps: 30 });
    expect(new StageGovernor('panelist').quality(HD, 900)).toEqual({ width: 640, height: 360, fps: 30 });
    expect(new StageGovernor('speaker').quality({ width: 640, height: 480 }, 900)).toMatchObject({
      width: 640,
      height: 360,
    });
    expect(new StageGovernor('speaker').quality({ width: 720, height: 1280 }, 900).width).toBeLessThanOrEqual(720);
  });

  it('slows down until a slow device copes, and comes back when it can', () => {
    const governor = new StageGovernor('speaker');
    expect(run(governor, 0, 20, 35).fps).toBe(15);
    expect(run(governor, 20, 60, 5)).toMatchObject({ height: 720, fps: 30 });
  });

  it('takes the size that the share pays for, and keeps it through a small dip', () => {
    const governor = new StageGovernor('speaker');
    const heights = [300, 600, 650, 550, 480, 600, 300].map((kbps) => governor.quality(HD, kbps).height);
    expect(heights).toEqual([360, 540, 720, 720, 540, 540, 360]);
  });

  it('shrinks the picture while the encoder cannot keep up', () => {
    expect(run(new StageGovernor('speaker'), 0, 3, 0, true).height).toBe(360);
  });
});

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
    pacer.follow({ ...rate, kbps: 2 }, 1000, 10);
    expect([pacer.starting, pacer.waitMs(10)]).toEqual([false, 1890]);
    pacer.follow(undefined, 0, 20);
    expect(pacer.waitMs(20)).toBe(Number.POSITIVE_INFINITY);
    pacer.follow(rate, 1000, 30);
    expect([pacer.starting, pacer.waitMs(30)]).toEqual([true, 0]);
  });
});

it('a slow device rests between frames, and a quick one need not', () => {
  const throttle = new Throttle();
  let now = 0;
  const work = (ms) => {
    for (let frame = 0; frame < 60; frame++) {
      now += throttle.waitMs(now);
      throttle.record(now, now + ms);
      now += ms;
    }
  };
  work(100);
  expect([throttle.fps, throttle.waitMs(now)].map(Math.round)).toEqual([8, 25]);
  work(20);
  expect(throttle.fps).toBeGreaterThan(30);
});

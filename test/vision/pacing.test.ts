import { describe, expect, it } from 'vitest';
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
    // An upright camera's picture fills the stage's height, with the wall beside it.
    expect(new StageGovernor('speaker').quality({ width: 480, height: 640 }, 900)).toMatchObject({ height: 360 });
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

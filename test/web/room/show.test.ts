import { describe, expect, test } from 'vitest';
import { createRgba } from '../../../src/codec/picture.ts';
import { AUDIENCE } from '../../../src/protocol/rungs.ts';
import { drawChair, placeChair } from '../../../src/vision/chair.ts';
import { SeatPacker } from '../../../src/vision/seat-picture.ts';
import { SilenceGate } from '../../../src/web/audio/worker/silence-gate.ts';
import { FLIGHT_MS, flight, ReactionParticles } from '../../../src/web/room/reaction-particles.ts';
import { sentSize } from '../../../src/web/screen/screen-picture.ts';
import { ScreenPacer } from '../../../src/web/screen/worker/screen-pacer.ts';

const SCREEN_FPS = 15;

function pacerWith(kbps) {
  const pacer = new ScreenPacer();
  pacer.follow({ kbps, fps: SCREEN_FPS }, 500, 0);
  return pacer;
}

/** Runs a pacer at 15 ticks a second, with an encoder whose frames are `bytes` long. */
function play(pacer, from, to, { moving = false, bytes = 100_000 } = {}) {
  const frames = [];
  for (let now = from; now < to; now += 1000 / SCREEN_FPS) {
    if (moving) pacer.changed(now);
    const kind = pacer.next(false, now);
    if (!kind) continue;
    pacer.sent(bytes, now);
    frames.push(kind);
  }
  return frames;
}

describe('a shared screen', () => {
  test('sharpens when still, and then sends only rare key frames, or one that is asked for', () => {
    const pacer = pacerWith(2000);
    pacer.changed(0);
    expect(play(pacer, 0, 5000)).toEqual(['key', 'delta', 'delta']);
    play(pacer, 5000, 60_000);
    expect(play(pacer, 60_000, 124_000).filter((kind) => kind === 'key')).toHaveLength(2);
    expect(pacer.next(true, 125_000)).toBe('key');
  });

  test('keeps to its share, and sends nothing while congested or outside the share', () => {
    const pacer = pacerWith(2000);
    expect(play(pacer, 0, 20_000, { moving: true })).toHaveLength(52);
    pacer.congested = true;
    expect(play(pacer, 20_000, 22_000, { moving: true })).toEqual([]);
    pacer.congested = false;
    pacer.follow({ kbps: 400, fps: SCREEN_FPS }, 500, 22_000);
    expect(play(pacer, 22_000, 42_000, { moving: true })).toHaveLength(11);
    pacer.follow(undefined, 0, 42_000);
    expect(pacer.next(true, 50_000)).toBeUndefined();
  });

  test('on a small share sharpens in more steps, and shows video in frames that the share can pay for', () => {
    const pacer = pacerWith(150);
    pacer.changed(0);
    expect(play(pacer, 0, 30_000, { bytes: 37_500 })).toEqual(['key', ...Array(7).fill('delta')]);
    play(pacer, 30_000, 40_000, { moving: true, bytes: 9000 });
    expect(pacer.told(40_000)).toEqual({ kbps: 150, fps: 3 });
  });

  test('stays fine for typing, turns fluid for video, and is fine again at rest', () => {
    const pacer = pacerWith(2000);
    expect(play(pacer, 0, 5000, { moving: true, bytes: 2000 }).length).toBeGreaterThan(70);
    expect(pacer.told(5000).fps).toBe(2);
    play(pacer, 5000, 8000, { moving: true });
    expect([pacer.told(8000).fps, pacer.told(10_000).fps]).toEqual([SCREEN_FPS, 2]);
    pacer.heldUp(9500);
    expect(pacer.told(10_000).fps).toBe(SCREEN_FPS);
    pacer.tooLarge(12_000);
    expect(pacer.told(13_000).fps).toBe(SCREEN_FPS);
  });

  test.each([
    [3840, 2160, 1920, 1080],
    [1440, 2560, 1080, 1920],
    [801, 601, 800, 600],
  ])('of %i×%i is sent at %i×%i', (width, height, ...sent) => {
    expect(Object.values(sentSize({ width, height }))).toEqual(sent);
  });

  test('keeps soft, steady sound, and stops a second into silence', () => {
    const gate = new SilenceGate();
    const pass = (level) =>
      Array.from({ length: 500 }, () => gate.push({ samples: new Float32Array(960).fill(level) })).flat();
    expect(pass(0.001)).toHaveLength(500);
    expect(pass(0).map(({ last }) => last)).toEqual([...Array(49).fill(false), true]);
  });
});

describe('the chair', () => {
  test('when uploaded keeps its shape, and stands behind the desk', () => {
    const seat = { width: 100, height: 80 };
    expect(placeChair({ width: 10, height: 20 }, seat)).toMatchObject({ left: 9, top: 35.2, width: 82, height: 164 });
    expect(placeChair({ width: 82, height: 10 }, seat)).toMatchObject({ top: 70, height: 10 });
  });

  test('shrinks without the colour of its clear pixels', () => {
    const chair = { width: 2, height: 1, data: Uint8ClampedArray.of(200, 0, 0, 255, 0, 255, 0, 0) };
    expect([...drawChair(1, 1, { look: 'velvet', chair }).data]).toEqual([200, 0, 0, 128]);
  });

  test('under the matte follows the look', () => {
    const blueOf = (look) => new SeatPacker(AUDIENCE, { look }).pack(createRgba(80, 64)).u[24 * 40 + 20];
    expect(blueOf('velvet')).toBeLessThan(128);
    expect(blueOf('ocean')).toBeGreaterThan(140);
  });
});

describe('reactions', () => {
  test('are bounded under any applause, come from all over, include one’s own, and end', () => {
    const particles = new ReactionParticles(100, Math.random);
    const applause = Array.from({ length: 1000 }, (_, seat) => seat);
    for (let tick = 0; tick < 10; tick++) particles.add({ applause }, (seat) => seat !== 0, undefined, 200 * tick);
    const seats = particles.at(1800).map(({ seat }) => seat);
    expect(seats).toHaveLength(100);
    expect(seats).not.toContain(0);
    expect(Math.max(...seats) - Math.min(...seats)).toBeGreaterThan(500);
    particles.add({ applause }, () => true, 0, 1800);
    expect(particles.at(1800).at(-1)).toMatchObject({ seat: 0, startAt: 1800 });
    expect(particles.at(2700 + FLIGHT_MS)).toEqual([]);
  });

  test('rise and fade, or with reduced motion only fade', () => {
    const flyer = { reaction: 'love', seat: 1, startAt: 100, whim: 0.5 };
    const start = { x: 50, y: 200, side: 20 };
    expect(flight(flyer, start, 0, false)).toBeUndefined();
    expect(flight(flyer, start, 1700, false).y).toBeLessThan(180);
    expect(flight(flyer, start, 1700, true)).toEqual({ ...start, opacity: expect.closeTo(0.5) });
  });
});

import { describe, expect, it } from 'vitest';
import { EmptyRoomCutout, type Room } from '../../src/vision/empty-room.ts';
import { matchExposure } from '../../src/vision/exposure.ts';
import { learnRoom, TRAINING_FRAMES } from '../../src/vision/room-training.ts';
import { seededRandom } from '../support/random.ts';
import { CAMERA, drawPerson, drawRoom, expose, iou } from './scenes.ts';

const random = seededRandom(7);
const empty = drawRoom();
const HEAD = { x: 150, crown: 30, height: 95 };
const seated = drawPerson(empty, HEAD);
const film = (scene) => Array.from({ length: TRAINING_FRAMES }, (_, i) => expose(scene(i), 1, 3, random));
const emptyFrames = film(() => empty);
const room = (await learnRoom(emptyFrames, seated.frame)) as Room;
const cut = (frame, gain = 1) => new EmptyRoomCutout(room).cut(expose(frame, gain, 3, random), 0);
const relight = (scene, light) => ({
  ...scene,
  data: scene.data.map((value, at) => value * light((at >> 2) % scene.width, (at >> 2) / scene.width, at % 4)),
});

describe('exposure', () => {
  it.each([0.55, 0.7, 1, 1.3, 1.9])('finds a gain of %f behind a large person', (gain) => {
    const { frame } = drawPerson(empty, { x: 160, crown: 0, height: 150 });
    expect(matchExposure(expose(frame, gain, 2, random), empty.data)[1] / gain).toBeCloseTo(1, 1.3);
  });

  it('leaves out saturated pixels, even when they are most of the picture', () => {
    const window = relight(empty, (x) => (x < 240 ? 255 : 1));
    expect(matchExposure(expose(window, 1.25, 0, random), window.data)[1]).toBeCloseTo(1.25, 1.5);
  });

  it('follows the white balance', () => {
    const warmer = relight(empty, (_x, _y, c) => [1.1, 1, 0.9, 1][c]);
    const [red, , blue] = matchExposure(warmer, empty.data);
    expect([red, blue]).toEqual([expect.closeTo(1.1, 1.5), expect.closeTo(0.9, 1.5)]);
  });
});

describe('training', () => {
  it('averages the noise away, and measures it', () => {
    const error = room.picture.data.reduce((sum, value, at) => sum + Math.abs(value - empty.data[at]), 0);
    expect(error / empty.data.length).toBeLessThan(0.8);
    expect(room.noise).toBeCloseTo(3, 0);
  });

  it('refuses a person who moves, one who keeps still, and one whose face a model sees', async () => {
    const swaying = film((i) => drawPerson(empty, { ...HEAD, x: HEAD.x + 2 * i }).frame);
    const still = film(() => seated.frame);
    expect(await learnRoom(swaying, seated.frame)).toBe('movement');
    expect(await learnRoom(still, seated.frame)).toBe('unchanged');
    expect(await learnRoom(still, empty, async () => 'face')).toBe('person');
  });

  it('accepts a figure with no face only if somebody was seen to leave', async () => {
    expect(await learnRoom(emptyFrames, empty, async () => 'figure')).toBe('unchanged');
    expect(await learnRoom(emptyFrames, seated.frame, async () => 'figure')).toHaveProperty('picture');
    expect(await learnRoom(emptyFrames, empty, async () => 'nobody')).toHaveProperty('picture');
  });

  it('refuses the dark', async () => {
    const dark = relight(empty, () => 0.05);
    expect(await learnRoom(Array(TRAINING_FRAMES).fill(dark), seated.frame)).toBe('dark');
  });
});

describe('the cut-out', () => {
  it.each([0.7, 1, 1.3])('finds the person, and nothing in the empty room, at an exposure of %f', (gain) => {
    expect(iou(cut(seated.frame, gain), seated.matte)).toBeGreaterThan(0.96);
    expect(cut(empty, gain).data.some(Boolean)).toBe(false);
  });

  it('leaves out a shadow beside the person', () => {
    const shaded = relight(empty, (x, y) => (x > 180 && x < 280 && y > 60 ? 0.68 : 1));
    expect(iou(cut(drawPerson(shaded, HEAD).frame), seated.matte)).toBeGreaterThan(0.93);
  });

  it('follows a slow, uneven change of light that it would not accept at once', () => {
    const evening = (share) => relight(empty, (x, _y, c) => (x < 60 && c === 1 ? 1 - 0.5 * share : 1));
    expect(iou(cut(drawPerson(evening(1), HEAD).frame), seated.matte)).toBeLessThan(0.8);
    const cutout = new EmptyRoomCutout(room);
    for (let second = 0; second < 100; second++)
      cutout.cut(drawPerson(evening(second / 100), HEAD).frame, second * 1000);
    expect(iou(cutout.cut(drawPerson(evening(1), HEAD).frame, 100_000), seated.matte)).toBeGreaterThan(0.95);
  });

  it.each([5, 12, -20, 70])('gives no matte when the camera has moved by %i pixels', (shift) => {
    expect(cut(drawPerson(drawRoom(CAMERA, { shift }), HEAD).frame)).toBeUndefined();
  });

  it('gives no matte in another room, or when the phone is turned', () => {
    expect(cut(drawPerson(drawRoom(CAMERA, { seed: 2 }), HEAD).frame)).toBeUndefined();
    expect(cut(drawRoom({ width: 240, height: 320 }))).toBeUndefined();
  });

  it('does not take a person who comes close for a moved camera', () => {
    const close = drawPerson(empty, { x: 160, crown: -20, height: 190 });
    expect(iou(cut(close.frame), close.matte)).toBeGreaterThan(0.95);
  });
});

import { expect, test } from 'vitest';
import { createPicture, createRgba, pictureFromI420, type Rgba } from '../../src/codec/picture.ts';
import { cameraPictureFrom, workingFrame } from '../../src/vision/camera-colour.ts';
import { wholeOf } from '../../src/vision/image.ts';
import { AS_FILMED, relight } from '../../src/vision/light.ts';
import { LightFollower, measureLight } from '../../src/vision/light-meter.ts';
import { drawPortrait } from '../../src/vision/portrait.ts';
import { StagePainter } from '../../src/vision/stage-painter.ts';
import { seededRandom } from '../support/random.ts';
import { complexion, distance, LIGHTS, under } from './lights.ts';
import { CAMERA, drawPerson, expose } from './scenes.ts';

const SEAT = { width: 80, height: 64 };
const head = { x: 160, crown: 30, height: 95 };

/** A wall with a black shelf, and a person whose every colour is scaled by `tone`. */
function scene(wall: number[], tone = [1, 1, 1]): Rgba {
  const room = createRgba(CAMERA.width, CAMERA.height);
  for (let at = 0; at < room.data.length; at += 4) room.data.set((at / 4) % CAMERA.width < 20 ? [8, 8, 8] : wall, at);
  const { frame, matte } = drawPerson(room, head);
  return { ...frame, data: frame.data.map((value, at) => (matte.data[at >> 2] ? value * (tone[at % 4] ?? 1) : value)) };
}

const person = { head, matte: drawPerson(createRgba(CAMERA.width, CAMERA.height), head).matte };
const neutral = scene([225, 225, 225]);
const TONES = [
  [1, 1, 1],
  [0.75, 0.68, 0.58],
  [0.36, 0.3, 0.27],
];
const asFilmed = (frame: Rgba) => drawPortrait(frame, person, SEAT);
const corrected = (frame: Rgba) => relight(asFilmed(frame), measureLight(frame, person));

test.each(Object.entries(LIGHTS))('a person in %s light ends three times closer to themselves', (_name, light) => {
  for (const frame of TONES.map((tone) => scene([225, 225, 225], tone))) {
    const spoilt = under(light, frame);
    expect(distance(corrected(frame), corrected(spoilt))).toBeLessThan(distance(asFilmed(frame), asFilmed(spoilt)) / 3);
  }
});

test.each([
  ['cut out', person],
  ['with their real background', { head, matte: undefined }],
])('every complexion gets the same correction in one room, %s', (_name, who) => {
  for (const light of [{ gains: [1, 1, 1], haze: 0 }, LIGHTS.warm, LIGHTS.cool, LIGHTS.dim]) {
    const [first, ...others] = TONES.map((tone) => measureLight(under(light, scene([225, 225, 225], tone)), who));
    expect(others).toEqual([first, first]);
  }
});

test.each([
  ['green', [40, 235, 60]],
  ['blue', [30, 150, 235]],
  ['orange', [235, 140, 40]],
  ['dark grey', [45, 45, 45]],
])('a %s wall is no cast and no dim light, whoever sits before it', (_name, wall) => {
  for (const tone of TONES) {
    const frame = scene(
      wall,
      tone.map((share) => Math.max(share, 0.5)),
    );
    expect(distance(asFilmed(frame), corrected(frame))).toBeLessThan(1);
  }
});

test('a tan wall does not turn a pale face blue', () => {
  const [, , yellow] = complexion(corrected(scene([230, 190, 140], [1, 1.15, 1.3])));
  expect(yellow).toBeGreaterThan(0);
});

test('the correction rests through noise, glides to a new light, and waits while nobody is in view', () => {
  const [follower, random] = [new LightFollower(), seededRandom(1)];
  expect(follower.follow(neutral, undefined, 0)).toBe(AS_FILMED);
  const first = follower.follow(neutral, person, 0);
  for (let t = 500; t < 3000; t += 500)
    expect(follower.follow(expose(neutral, 1.01, 4, random), person, t)).toBe(first);
  const dim = under(LIGHTS.dim, neutral);
  expect(follower.follow(dim, undefined, 3000)).toBe(first);
  const path = Array.from({ length: 80 }, (_, i) => follower.follow(dim, person, 3200 + 200 * i).gains[1]);
  const steps = path.map((gain, i) => gain - (path[i - 1] ?? first.gains[1]));
  expect([Math.min(...steps), steps.at(-1)]).toEqual([0, 0]);
  expect(Math.max(...steps)).toBeLessThan(0.06);
  expect(path.at(-1)).toBeCloseTo(measureLight(dim, person).gains[1], 1);
});

test('the stage is corrected as the seat is', () => {
  const light = { black: 10, gains: [0.9, 1.05, 1.3] } as const;
  const camera = createPicture(CAMERA.width, CAMERA.height);
  cameraPictureFrom(under(LIGHTS.dim, neutral), camera);
  const bytes = new StagePainter(CAMERA).paintView(camera, wholeOf(camera), light);
  const stage = workingFrame(pictureFromI420(CAMERA.width, CAMERA.height, bytes));
  // Rounding to 8-bit YUV alone is about 1.
  expect(distance(relight(workingFrame(camera), light), stage)).toBeLessThan(1.5);
  expect(distance(workingFrame(camera), stage)).toBeGreaterThan(15);
});

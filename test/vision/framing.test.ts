import { describe, expect, it } from 'vitest';
import { drawSeat } from '../../src/client/seat-sender.ts';
import { createPicture, pictureFromI420 } from '../../src/codec/picture.ts';
import { createClipCutout } from '../../src/crowd/clip-cutout.ts';
import { cameraPictureFrom, workingFrame } from '../../src/vision/camera-colour.ts';
import { STAGE_WALL_RGB } from '../../src/vision/chair.ts';
import { CutOffWatcher, findCutOff } from '../../src/vision/cut-off.ts';
import { HeadFollower, seatBox, stageBox, viewBox } from '../../src/vision/framing.ts';
import { createMatte } from '../../src/vision/image.ts';
import { dilate } from '../../src/vision/morphology.ts';
import { NeuralCutout } from '../../src/vision/neural-cutout.ts';
import { PersonFinder } from '../../src/vision/person-finder.ts';
import { drawPortrait } from '../../src/vision/portrait.ts';
import { POSE } from '../../src/vision/seat-picture.ts';
import { StagePainter } from '../../src/vision/stage-painter.ts';
import { seededRandom } from '../support/random.ts';
import { CAMERA, drawPerson, drawRoom, expose, isRoomColour } from './scenes.ts';

const SEAT = { width: 80, height: 64 };
const HEAD = { x: 160, crown: 30, height: 95 };
const room = drawRoom();
const clips = await createClipCutout();

/** Gives the seat of each frame of one camera. */
function startFraming() {
  const cut = clips.start();
  return async (frame, timeMs) => drawSeat({ frame, person: await cut(frame, timeMs), cutOut: true }, SEAT);
}

function pixels({ width, data }) {
  return Array.from({ length: data.length / 4 }, (_, i) => {
    const [red, green, blue, alpha] = data.subarray(i * 4, i * 4 + 4);
    return { x: i % width, y: Math.floor(i / width), red, green, blue, alpha };
  });
}

const roomIn = (picture) => pixels(picture).filter((p) => p.alpha > 40 && isRoomColour(p.red, p.green, p.blue));

/** Crown, middle and width of the head, as shares of the picture. */
function measureHead(portrait) {
  const opaque = pixels(portrait).filter(({ alpha }) => alpha >= 128);
  const columns = opaque.filter(({ y }) => y < 0.5 * SEAT.height).map(({ x }) => x);
  const [left, right] = [Math.min(...columns), Math.max(...columns) + 1];
  return { crown: opaque[0].y / SEAT.height, x: (left + right) / 2 / SEAT.width, width: (right - left) / SEAT.height };
}

describe.each([
  ['in the middle', CAMERA, HEAD],
  ['near', CAMERA, { x: 160, crown: 4, height: 138 }],
  ['far and to one side', { width: 640, height: 360 }, { x: 130, crown: 150, height: 70 }],
  ['on an upright phone', { width: 240, height: 426 }, { x: 125, crown: 90, height: 150 }],
])('a person %s', (_name, camera, head) => {
  const { frame, matte } = drawPerson(drawRoom(camera), head);

  it.each([
    ['the models', () => startFraming()(frame, 0)],
    ['the outline alone', async () => drawPortrait(frame, await new PersonFinder().inMatte(frame, matte, 0), SEAT)],
  ])('is put in the pose by %s', async (_how, draw) => {
    const portrait = await draw();
    const { crown, x, width } = measureHead(portrait);
    expect(Math.abs(crown - POSE.crown)).toBeLessThan(0.04);
    expect(Math.abs(x - 0.5)).toBeLessThan(0.03);
    expect(Math.abs(width - 0.77 * (POSE.chin - POSE.crown))).toBeLessThan(0.05);
    expect(roomIn(portrait).length).toBeLessThan(8);
  });
});

describe('a portrait', () => {
  const draw = (head, grow = 0) => {
    const { frame, matte } = drawPerson(room, head);
    return drawPortrait(frame, { matte: dilate(matte, grow), head }, SEAT);
  };
  const alphaAt = ({ data }, x, y) => data[(y * SEAT.width + x) * 4 + 3];

  it('has no halo when the matte reaches into the room, and no room under its clear pixels', () => {
    const portrait = pixels(draw(HEAD, 1));
    expect(portrait.filter((p) => isRoomColour(p.red, p.green, p.blue) && p.alpha > 64)).toEqual([]);
    expect(portrait.filter((p) => p.alpha === 0 && p.red + p.green + p.blue > 0)).toEqual([]);
  });

  it('gives a body to a head that the camera cuts at the collar', () => {
    const portrait = draw({ x: 160, crown: 20, height: 180 });
    for (const x of [26, 40, 54]) expect(alphaAt(portrait, x, SEAT.height - 1)).toBe(255);
  });

  it.each([
    [45, 24],
    [275, 55],
  ])('rounds off the shoulder that the side of the view cuts, for a head at %i', (x, cutAt) => {
    const portrait = draw({ ...HEAD, x });
    const topAt = (column) => pixels(portrait).find((p) => p.x === column && p.y > 40 && p.alpha >= 128).y;
    expect(topAt(cutAt)).toBeGreaterThan(topAt(SEAT.width - 1 - cutAt) + 2);
    expect(alphaAt(portrait, cutAt, SEAT.height - 1)).toBeGreaterThan(200);
  });

  it.each([
    ['crown', { x: 160, crown: -25, height: 110 }],
    ['chin', { x: 160, crown: 150, height: 110 }],
    ['side', { x: 20, crown: 30, height: 95 }],
    ['close', { x: 160, crown: -50, height: 310 }],
  ])('invents nothing of a head that is cut off (%s), fades it there, and has advice for it', (cut, head) => {
    const box = seatBox(head, CAMERA);
    const scale = box.height / SEAT.height;
    const shown = pixels(draw(head))
      .map(({ x, y, alpha }) => ({ x: box.x + (x + 0.5) * scale, y: box.y + (y + 0.5) * scale, alpha }))
      .filter(({ y, alpha }) => alpha > 0 && y < head.crown + head.height);
    const inside = ({ x, y }) => Math.min(x, y, CAMERA.width - x, CAMERA.height - y) / scale;
    expect(shown.filter((p) => inside(p) < 0 || (inside(p) < 1 && p.alpha > 64))).toEqual([]);
    expect(shown.filter(({ alpha }) => alpha === 255).length).toBeGreaterThan(200);
    expect(findCutOff({ head, matte: drawPerson(room, head).matte }, CAMERA)).toBe(cut);
  });

  it('does not fade hair that only comes near the top of the view, and has no advice for it', () => {
    const head = { ...HEAD, crown: 2 };
    expect(alphaAt(draw(head), 40, 6)).toBe(alphaAt(draw(HEAD), 40, 6));
    expect(findCutOff({ head, matte: drawPerson(room, head).matte }, CAMERA)).toBeUndefined();
  });

  it('never meets the sides or the top of its picture', () => {
    const all = createMatte(8, 8);
    all.data.fill(255);
    const edge = pixels(drawPortrait(room, { matte: all, head: HEAD }, SEAT)).filter(
      ({ x, y }) => x === 0 || x === SEAT.width - 1 || y === 0,
    );
    expect(Math.max(...edge.map(({ alpha }) => alpha))).toBeLessThan(32);
  });
});

it('advises on a cut only once it has lasted', () => {
  const watcher = new CutOffWatcher();
  const crowns = [30, -30, 30, -30, -30, -30, 30, -30, 30, 30, 30];
  const told = crowns.map((crown, i) => watcher.see({ head: { ...HEAD, crown }, matte: undefined }, CAMERA, 400 * i));
  expect(told.map((cut) => cut?.[0] ?? '-').join('')).toBe('-----ccccc-');
});

it.each([
  ['upright', { width: 360, height: 640 }, { x: 180, crown: 40, height: 300 }],
  ['4:3', { width: 640, height: 480 }, { x: 320, crown: 10, height: 200 }],
  ['4:3, sitting low', { width: 640, height: 480 }, { x: 320, crown: 250, height: 200 }],
])('a real background on stage has the whole head and the full width of a camera that is %s', (_name, camera, head) => {
  const { x, y, width, height } = viewBox(head, camera);
  expect(width / height).toBeCloseTo(16 / 9);
  expect(Math.max(x, -y, y - head.crown, y + height - camera.height)).toBeLessThanOrEqual(0);
  expect(y + height).toBeGreaterThan(head.crown + head.height);
});

describe('following', () => {
  it('keeps perfectly still for a person who only sways', () => {
    const follower = new HeadFollower();
    for (let t = 0; t < 60_000; t += 200) {
      expect(follower.follow({ ...HEAD, x: HEAD.x + 12 * Math.sin(t / 400) }, t)).toEqual(HEAD);
    }
  });

  it('glides to a new place without overshooting, and rests there', () => {
    const follower = new HeadFollower();
    const path = Array.from({ length: 40 }, (_, i) => follower.follow({ ...HEAD, x: i ? 240 : 160 }, i * 200).x);
    const steps = path.slice(1).map((x, i) => x - path[i]);
    expect(Math.min(...steps)).toBe(0);
    expect(Math.max(...steps)).toBeLessThan(25);
    expect(240 - path[12]).toBeLessThan(6);
    expect(steps.slice(15).every((step) => step === 0)).toBe(true);
  });

  it('corrects a small offset that lasts', () => {
    const follower = new HeadFollower();
    const path = Array.from({ length: 50 }, (_, i) => follower.follow({ ...HEAD, x: i ? 174 : 160 }, i * 200).x);
    expect([path[5], path[49]]).toEqual([160, expect.closeTo(173, -0.5)]);
  });
});

describe('presence', () => {
  it('shows an empty chair for an empty camera, as soon as the person has gone', async () => {
    const cut = startFraming();
    expect((await cut(drawPerson(room, HEAD).frame, 0)).data.some(Boolean)).toBe(true);
    expect((await cut(room, 200)).data.some(Boolean)).toBe(false);
  });

  it('takes a figure with no face for furniture until it moves', async () => {
    const finder = new PersonFinder();
    const random = seededRandom(1);
    const see = ({ frame, matte }, t) => finder.inMatte(expose(frame, 1, 4, random), matte, t);
    const still = drawPerson(room, HEAD);
    expect(await see(still, 0)).toBeDefined();
    expect(await see(still, 31_000)).toBeUndefined();
    expect(await see(drawPerson(room, { ...HEAD, x: 163 }), 31_200)).toBeDefined();
  });

  it('seldom searches a real background that has nobody in it, and follows closely once somebody comes', async () => {
    let [runs, logit] = [0, -9];
    const finder = new PersonFinder(async () => {
      runs++;
      return [new Float32Array(896 * 16).fill(30), new Float32Array(896).fill(-9).fill(logit, 270, 271)];
    });
    const watch = async (from, to) => {
      runs = 0;
      for (let t = from; t < to; t += 200) await finder.inFrame(room, t);
      return runs;
    };
    await watch(0, 2000);
    expect(await watch(2000, 12_000)).toBe(20);
    logit = 9;
    await watch(12_000, 13_000);
    expect([finder.sawFace, await watch(13_000, 15_000)]).toEqual([true, 10]);
  });

  it('drops stray bits of the room', async () => {
    const { frame, matte } = drawPerson(room, HEAD);
    matte.data.fill(255, 0, 60);
    expect((await new PersonFinder().inMatte(frame, matte, 0)).matte).toEqual(drawPerson(room, HEAD).matte);
  });
});

describe('the neural matte', () => {
  const alternating = (...beliefs) => {
    let calls = 0;
    return new NeuralCutout(async () => [new Float32Array(256 * 256).fill(beliefs[calls++ % beliefs.length])]);
  };

  it('does not flicker where the picture stands still', async () => {
    const cutout = alternating(0.35, 0.6);
    const seen = [];
    for (let i = 0; i < 12; i++) seen.push((await cutout.cut(room, i * 200)).data[0]);
    // Unsteadied, these beliefs are 43 and 218.
    expect(Math.abs(seen[11] - seen[10])).toBeLessThan(45);
  });

  it('leaves no trail where the picture has changed', async () => {
    const cutout = alternating(1, 0);
    await cutout.cut(drawPerson(room, HEAD).frame, 0);
    expect((await cutout.cut(room, 33)).data[220 * 256 + 128]).toBe(0);
  });
});

describe.each([
  ['at a desk', HEAD],
  ['close to the lens', { x: 160, crown: 20, height: 180 }],
  ['at the side', { x: 40, crown: 60, height: 70 }],
])('the stage picture of a person %s', (_name, head) => {
  it('has them centred on its bottom edge, the bare wall outside its central square, and none of the room', () => {
    const { frame, matte } = drawPerson(room, head);
    const camera = createPicture(CAMERA.width, CAMERA.height);
    cameraPictureFrom(frame, camera);
    const bytes = new StagePainter({ width: 320, height: 180 }).paintPerson(camera, matte, stageBox(head, CAMERA));
    const stage = workingFrame(pictureFromI420(320, 180, bytes));
    const all = pixels(stage);
    expect(roomIn(stage)).toEqual([]);
    expect(all[179 * 320 + 160].red).toBeGreaterThan(50);
    for (const { red, green, blue } of all.filter(({ x, y }) => y < 90 && Math.abs(x - 160) >= 90)) {
      expect(Math.hypot(red - STAGE_WALL_RGB[0], green - STAGE_WALL_RGB[1], blue - STAGE_WALL_RGB[2])).toBeLessThan(2);
    }
  });
});

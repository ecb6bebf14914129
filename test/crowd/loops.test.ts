import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { rgbaToPicture } from '../../src/codec/colour.ts';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import { pictureFromI420 } from '../../src/codec/picture.ts';
import { figureLoops, STAGE_LOOP, STAGE_QUALITIES, stageLoop } from '../../src/crowd/figure-loops.ts';
import { Figure } from '../../src/crowd/figures/figure.ts';
import { chooseLooks } from '../../src/crowd/figures/looks.ts';
import { listeningPoses } from '../../src/crowd/figures/motion.ts';
import { drawStageWall } from '../../src/crowd/figures/stage.ts';
import { MAX_ENCODING_FRAMES } from '../../src/crowd/loops.ts';
import { AUDIENCE, CLOSE, FAR, FRONT } from '../../src/protocol/rungs.ts';
import { STREAMS } from '../../src/protocol/streams.ts';
import { Section } from '../../src/splice/section.ts';
import { STAGE_WALL_RGB } from '../../src/vision/chair.ts';
import { SeatPacker } from '../../src/vision/seat-picture.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');

const STAGE_SIZE = STAGE_QUALITIES.stageHigh.size;

/** Every frame of one round. */
async function framesOf(track, fps) {
  const frames = [];
  for (let part = 0; part < track.parts; part++) {
    const loopEncoder = track.loopEncoderAt(((part + 0.5) * track.seconds) / track.parts, { kbps: 1000, fps });
    await loopEncoder.encodeUpTo();
    frames.push(...loopEncoder.frames);
  }
  return frames;
}

const kbpsOf = (frames, fps) =>
  (frames.reduce((bits, { data }) => bits + 8 * data.length, 0) * fps) / frames.length / 1000;

async function makeLoops(count) {
  const loops = [];
  for await (const loop of figureLoops(count))
    loops.push({ frames: await framesOf(loop.tracks[AUDIENCE.id], AUDIENCE.fps) });
  return loops;
}

function decode(units, width, height) {
  const args = '-loglevel error -xerror -f h264 -i - -f rawvideo -pix_fmt yuv420p -'.split(' ');
  const bytes = execFileSync(ffmpeg, args, { input: Buffer.concat(units.map(({ data }) => data)), maxBuffer: 2 ** 28 });
  const size = (width * height * 3) / 2;
  return Array.from({ length: bytes.length / size }, (_, i) =>
    pictureFromI420(width, height, bytes.subarray(i * size)),
  );
}

function psnr(a, b) {
  return 10 * Math.log10((255 ** 2 * a.length) / a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));
}

describe('seat loops', () => {
  let loops = [];
  beforeAll(async () => {
    loops = await makeLoops(32);
  });

  test('are short, open with their only key frame, and are the same every time', async () => {
    expect(loops).toHaveLength(32);
    for (const { frames } of loops) {
      expect(frames.length).toBeLessThanOrEqual(MAX_ENCODING_FRAMES);
      expect(frames.findLastIndex(({ key }) => key)).toBe(0);
    }
    expect(await makeLoops(3)).toEqual(loops.slice(0, 3));
  });

  test('load the hall about as much as real people do', () => {
    const kbps = kbpsOf(
      loops.flatMap((loop) => loop.frames),
      AUDIENCE.fps,
    );
    expect(kbps).toBeGreaterThan(3);
    expect(kbps).toBeLessThan(STREAMS.audience.most);
  });

  test.each([FAR, FRONT, CLOSE])(
    'keep within a modest share at $name, and move in most frames of a gesture',
    async (rung) => {
      const { value: loop } = await figureLoops(1).next();
      const frames = await framesOf(loop.tracks[rung.id], rung.fps);
      expect(kbpsOf(frames, rung.fps)).toBeLessThan(STREAMS[rung.name].suitable);
      expect(frames.filter(({ data }) => data.length > 4).length).toBeGreaterThan(frames.length / 4);
    },
  );

  test('let other work run while one is made', async () => {
    let turns = 0;
    let pending = setImmediate(function count() {
      turns++;
      pending = setImmediate(count);
    });
    await makeLoops(1);
    clearImmediate(pending);
    expect(turns).toBeGreaterThan(10);
  });

  test('can be repeated into a section for ever, without a request for a key frame', () => {
    const section = new Section({ width: AUDIENCE.width, height: AUDIENCE.coded.height, seats: 32 });
    for (let tick = 0; tick < 3 * MAX_ENCODING_FRAMES; tick++) {
      for (const [seat, { frames }] of loops.entries()) section.accept(seat, frames[tick % frames.length]);
      expect(section.tick().map(({ updated }) => updated)).toEqual([0xffffffff]);
      expect(section.takeKeyRequests()).toEqual([]);
    }
  });

  test.skipIf(!ffmpeg)('show figure n in every pose, twice round', () => {
    const { width, height } = AUDIENCE.coded;
    const section = new Section({ width, height, seats: 1 });
    const units = section.catchUp();
    for (const frame of [...loops[7].frames, ...loops[7].frames]) {
      section.accept(0, frame);
      units.push(...section.tick());
    }
    const figure = new Figure(chooseLooks(7), AUDIENCE);
    const drawn = listeningPoses(7).map((pose) => new SeatPacker(AUDIENCE).pack(figure.draw(pose)));
    const decoded = decode(units, width, height);
    expect(decoded).toHaveLength(units.length);
    for (const [i, { y }] of decoded.slice(-2 * drawn.length).entries()) {
      expect(psnr(y, drawn[i % drawn.length].y)).toBeGreaterThan(38);
    }
  });
});

test('the pool of light on stage stays inside the central square', () => {
  const { width, height, data } = drawStageWall(STAGE_SIZE);
  const at = (x, y) => [...data.subarray((y * width + x) * 4, (y * width + x) * 4 + 3)];
  for (let i = 0; i < height; i++) {
    const [left, right] = [(width - height) / 2, (width + height) / 2 - 1];
    expect([at(left, i), at(right, i), at(left + i, 0)]).toEqual(Array(3).fill(STAGE_WALL_RGB));
  }
  expect(at(width / 2, height / 2)[0]).toBeGreaterThan(3 * STAGE_WALL_RGB[0]);
});

describe.skipIf(!ffmpeg)('stage loops, decoded by FFmpeg', () => {
  const { width, height } = STAGE_SIZE;
  const length = STAGE_LOOP.seconds * STAGE_LOOP.fps;
  let low = [];
  let [talker, listener] = [[], []];
  beforeAll(async () => {
    const loops = [await stageLoop(1, true), await stageLoop(1, false)];
    const play = async ({ stageHigh }) => {
      const frames = await framesOf(stageHigh, STAGE_LOOP.fps);
      const stream = new SoloStream(STAGE_SIZE);
      return decode(
        [...frames, ...frames].map((frame) => ({ data: stream.wrap(frame) })),
        width,
        height,
      );
    };
    [talker, listener] = await Promise.all(loops.map(play));
    low = await framesOf(loops[0].stageLow, STAGE_LOOP.fps);
  });

  test('have a low quality with a key frame every two seconds, within its least rate', () => {
    expect(low.flatMap(({ key }, i) => (key ? [i / STAGE_LOOP.fps] : []))).toEqual([0, 1.8]);
    expect(kbpsOf(low, STAGE_LOOP.fps)).toBeLessThan(STREAMS.stageLow.least);
  });

  test('repeat exactly', () => {
    expect(talker).toHaveLength(2 * length);
    expect(Buffer.compare(talker.at(-1).y, talker[length - 1].y)).toBe(0);
  });

  test('keep the colour of the wall outside the central square', () => {
    const wall = rgbaToPicture(drawStageWall(STAGE_SIZE));
    const { y, u, v } = talker.at(-1);
    let worst = 0;
    for (let row = 0; row < height; row++) {
      for (let x = 0; x < width; x++) {
        if (Math.abs(x + 0.5 - width / 2) < height / 2) continue;
        const chroma = (row >> 1) * (width / 2) + (x >> 1);
        worst = Math.max(worst, Math.abs(y[row * width + x] - wall.y[0]));
        worst = Math.max(worst, Math.abs(u[chroma] - wall.u[0]), Math.abs(v[chroma] - wall.v[0]));
      }
    }
    expect(worst).toBeLessThanOrEqual(1);
    expect([y[0], u[0], v[0]]).toEqual([wall.y[0], wall.u[0], wall.v[0]]);
  });

  test('move the mouth of a talker only', () => {
    // The area that is darker than skin, which a nod moves but does not change.
    const mouthArea = ({ y }) => {
      let area = 0;
      for (let row = 134; row < 162; row++) {
        area += y.subarray(row * width + 232, row * width + 280).filter((luma) => luma < 150).length;
      }
      return area;
    };
    const openings = (pictures) => pictures.map(mouthArea).filter((area, i, all) => area - all.at(i - 1) > 40).length;
    expect(openings(talker)).toBeGreaterThan(12);
    expect(openings(listener)).toBe(0);
  });
});

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { QP_CEILING, QP_FLOOR } from '../../src/codec/h264/rate-control.ts';
import { SeatEncoder } from '../../src/codec/h264/seat-encoder.ts';
import { SliceChecker } from '../../src/codec/h264/slice-checker.ts';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import type { Picture } from '../../src/codec/picture.ts';
import { decodeH264, readClip, toI420 } from '../support/ffmpeg.ts';
import { findFootage, findProgram } from '../support/outside.ts';
import { paint, psnr, SCENES, seeded } from './h264-scenes.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const people = findFootage('people') ?? '';
const SIZE = { width: 48, height: 48 };

/** Encodes at 5 fps with a key frame every 50. */
function send(encoder: SeatEncoder, count: number, picture: (time: number) => Picture) {
  const frames = Array.from({ length: count }, (_, time) => {
    const source = picture(time);
    return { ...encoder.encode(source, { key: time % 50 === 0 }), psnr: psnr(source.y, encoder.reconstruction.y) };
  });
  const bytes = frames.reduce((sum, { data }) => sum + data.length, 0);
  return { frames, bytes, kbps: (8 * 5 * bytes) / count / 1000 };
}

function expectFfmpegAgrees(encoder: SeatEncoder, pictures: Picture[]) {
  const [size] = pictures;
  const stream = new SoloStream(size);
  const checker = new SliceChecker(size);
  const expected: Buffer[] = [];
  const accessUnits = pictures.map((picture, time) => {
    const frame = encoder.encode(picture, { key: time % 19 >= 17 });
    checker.check(frame);
    expected.push(toI420(encoder.reconstruction));
    return stream.wrap(frame);
  });
  const decoded = decodeH264(ffmpeg, accessUnits, size);
  expect(decoded.map((picture, time) => toI420(picture).equals(expected[time]))).toEqual(expected.map(() => true));
}

describe('a fixed QP', () => {
  test('a finer one takes more bytes and is more faithful', () => {
    const runs = [0, 12, 24, 36, 48].map((qp) =>
      send(new SeatEncoder({ ...SIZE, qp }), 4, (time) => SCENES.talking(SIZE, time)),
    );
    expect(runs[0].frames[3].psnr).toBeGreaterThan(55);
    expect(runs[2].frames[3].psnr).toBeGreaterThan(37);
    for (let i = 1; i < runs.length; i++) {
      expect(runs[i].bytes).toBeLessThan(runs[i - 1].bytes);
      expect(runs[i].frames[3].psnr).toBeLessThan(runs[i - 1].frames[3].psnr);
    }
  });

  test.each(['noise', 'saturated'] as const)('QP 0 stays faithful to %s, where the limits of CAVLC bite', (scene) => {
    const encoder = new SeatEncoder({ ...SIZE, qp: 0 });
    for (let time = 0; time < 6; time++) {
      const picture = SCENES[scene](SIZE, time);
      encoder.encode(picture, { key: time === 4 });
      // Pure noise fits the limit on a macroblock's size only at a QP where deblocking sets in.
      expect(psnr(toI420(picture), toI420(encoder.reconstruction))).toBeGreaterThan(35);
    }
  });

  test.each(['best', 'fast'] as const)('with effort %s, motion costs far less than key frames', (effort) => {
    const { frames, bytes } = send(new SeatEncoder({ ...SIZE, qp: 28, effort }), 11, (time) =>
      SCENES.talking(SIZE, time),
    );
    expect(frames.map(({ key }) => key)).toEqual([true, ...Array(10).fill(false)]);
    expect((bytes - frames[0].data.length) / 10).toBeLessThan(frames[0].data.length / 3);
  });
});

describe('rate control', () => {
  const talking = Array.from({ length: 38 }, (_, time) => SCENES.talking(SIZE, time));
  const talk = (time: number) => talking[time % talking.length];

  test('meets a budget, with key frames that neither stand out nor starve the frames after them', () => {
    const { frames, kbps } = send(new SeatEncoder({ ...SIZE, rate: { kbps: 2.5, fps: 5 } }), 150, talk);
    expect(kbps).toBeGreaterThan(2.25);
    expect(kbps).toBeLessThan(2.65);
    const around = frames.slice(95, 110);
    expect(Math.max(...around.map(({ qp }) => qp)) - Math.min(...around.map(({ qp }) => qp))).toBeLessThanOrEqual(3);
    expect(Math.abs(frames[100].psnr - frames[99].psnr)).toBeLessThan(2);
  });

  test('stops at the floor and at the ceiling, and follows a new rate', () => {
    const encoder = new SeatEncoder({ ...SIZE, rate: { kbps: 100, fps: 5 } });
    expect(new Set(send(encoder, 10, talk).frames.map(({ qp }) => qp))).toEqual(new Set([QP_FLOOR]));
    encoder.setRate({ kbps: 0.1, fps: 5 });
    expect(send(encoder, 15, talk).frames[14].qp).toBe(QP_CEILING);
    encoder.setRate({ kbps: 100, fps: 5 });
    expect(send(encoder, 20, talk).frames[19].qp).toBe(QP_FLOOR);
  });

  const random = seeded(1);
  const noisy = ({ y }: Picture, deviation: number) =>
    paint(
      SIZE,
      (x, row, plane) =>
        (plane ? 128 : y[row * SIZE.width + x]) + 2 * deviation * (random() + random() + random() - 1.5),
    );

  test.each([0, 2, 5])(
    'a still picture with noise of deviation %d costs almost nothing, and real change gets through',
    (deviation) => {
      const encoder = new SeatEncoder({ ...SIZE, rate: { kbps: 20, fps: 5 } });
      const { frames, bytes } = send(encoder, 41, () => noisy(talking[0], deviation));
      expect((bytes - frames[0].data.length) / 40).toBeLessThan(deviation === 0 ? 1.1 : 8);
      encoder.encode(noisy(talking[1], deviation));
      expect(psnr(talking[1].y, encoder.reconstruction.y)).toBeGreaterThan(31);
    },
  );

  test('change too slow to see from frame to frame still arrives', () => {
    const encoder = new SeatEncoder({ ...SIZE, rate: { kbps: 20, fps: 5 } });
    const { frames } = send(encoder, 40, (time) => paint(SIZE, (x) => 60 + x + time));
    expect(Math.min(...frames.map((frame) => frame.psnr))).toBeGreaterThan(38);
  });
});

test('wrong sizes, QPs and rates are refused', () => {
  expect(() => new SeatEncoder({ width: 40, height: 32 })).toThrow('multiples of 16');
  expect(() => new SeatEncoder({ ...SIZE, qp: 52 })).toThrow('0 to 51');
  expect(() => new SeatEncoder({ ...SIZE, rate: { kbps: 0, fps: 5 } })).toThrow('positive');
  expect(() => new SeatEncoder(SIZE).encode(SCENES.fading({ width: 16, height: 16 }, 0))).toThrow('48x48');
});

describe.skipIf(!ffmpeg)('FFmpeg decodes a solo stream to the reconstruction', () => {
  test.each([
    [16, 16],
    [16, 80],
    [160, 16],
    [320, 256],
  ])('at %dx%d', (width, height) => {
    const size = { width, height };
    const pictures = Array.from({ length: width > 160 ? 3 : 22 }, (_, time) => SCENES.panning(size, time));
    expectFfmpegAgrees(new SeatEncoder({ ...size, rate: { kbps: (width * height) / 500, fps: 5 } }), pictures);
  });

  test.skipIf(!people)('on real people', () => {
    const size = { width: 80, height: 64 };
    const clips = readdirSync(people).filter((name) => /qcif|asl_no/.test(name));
    const pictures = clips.flatMap((name) => readClip(ffmpeg, join(people, name), size, 5, 20));
    expectFfmpegAgrees(new SeatEncoder({ ...size, rate: { kbps: 4.5, fps: 5 } }), pictures);
  });
});

import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { SliceChecker } from '../../src/codec/h264/slice-checker.ts';
import { createRgba } from '../../src/codec/picture.ts';
import { chooseStretch, clipLoops, thereAndBack } from '../../src/crowd/clips.ts';
import { readFrames } from '../../src/io/clip-frames.ts';
import { RUNGS } from '../../src/protocol/rungs.ts';
import { findFootage, findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const footage = findFootage('people/grid_bbaf2n.mpg');
const root = mkdtempSync(join(tmpdir(), 'clips-'));
const newFolder = () => mkdtempSync(join(root, 'folder-'));
const run = (...args) => execFileSync(ffmpeg, ['-loglevel', 'error', ...args], { maxBuffer: 2 ** 24 });
const synthesise = (source, path) => run('-f', 'lavfi', '-i', source, `file:${path}`);

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(root, { recursive: true }));

describe('choosing a stretch', () => {
  /** The numbers of the frames chosen from a clip with somebody in view at each #, and how many were read. */
  async function choose(pattern) {
    let read = 0;
    async function* frames() {
      for (const mark of pattern) {
        const frame = createRgba(4, 4);
        frame.data.fill(mark === '#' ? 255 : 0);
        yield { ...frame, number: read++ };
      }
    }
    const stretch = await chooseStretch(frames());
    return { first: stretch[0]?.number, length: stretch.length, read };
  }

  test('reads no more than a loop holds', async () => {
    expect(await choose('#'.repeat(200))).toEqual({ first: 0, length: 73, read: 73 });
  });

  test('lets somebody who walks in settle', async () => {
    expect(await choose(`.....${'#'.repeat(200)}`)).toEqual({ first: 35, length: 73, read: 108 });
  });

  test('falls back on the longest', async () => {
    expect(await choose('###..######.####')).toMatchObject({ first: 5, length: 6 });
    expect(await choose('......')).toMatchObject({ length: 0 });
  });

  test('plays it back without repeating either end', () => {
    expect(thereAndBack([1, 2, 3, 4])).toEqual([1, 2, 3, 4, 3, 2]);
  });
});

describe('a folder that cannot be used is named', () => {
  test('missing, empty or a file', async () => {
    const dir = newFolder();
    await expect(collect(clipLoops(join(dir, 'no')))).rejects.toThrow(`${join(dir, 'no')} does not exist`);
    await expect(collect(clipLoops(dir))).rejects.toThrow(`${dir} is empty`);
    writeFileSync(join(dir, 'a.mp4'), '');
    await expect(collect(clipLoops(join(dir, 'a.mp4')))).rejects.toThrow('a.mp4 is a file, not a folder');
  });

  test('and so is a missing FFmpeg, with the way to install it', async () => {
    const dir = newFolder();
    writeFileSync(join(dir, 'a.mp4'), '');
    vi.stubEnv('PATH', dir);
    await expect(collect(clipLoops(dir))).rejects.toThrow(/^reading clips needs FFmpeg.* install ffmpeg$/);
  });
});

describe.skipIf(!ffmpeg)('with FFmpeg', () => {
  test('frames come at real speed, up to the time limit, whatever the file is called', async () => {
    const path = join(newFolder(), '-y take 1: 100%d.MKV');
    synthesise('testsrc=size=64x48:rate=30:duration=3', path);
    expect(await collect(readFrames(path, 5, 30))).toHaveLength(15);
    expect(await collect(readFrames(path, 5, 2))).toHaveLength(10);
  });

  test('frames are upright, with square pixels, and of bounded size', async () => {
    const [wide, turned, large] = ['wide.mp4', 'turned.mp4', 'large.mp4'].map((name) => join(newFolder(), name));
    synthesise('testsrc=size=64x48:duration=0.4,setsar=2', wide);
    synthesise('color=size=720x1280:duration=0.4:rate=5', large);
    const hasDisplayRotation = run('-h', 'full').includes('-display_rotation');
    if (hasDisplayRotation) run('-display_rotation', '90', '-i', wide, '-c', 'copy', turned);
    else run('-i', wide, '-c', 'copy', '-metadata:s:v', 'rotate=90', turned);
    const first = async (path) => (await collect(readFrames(path, 5, 1)))[0];
    expect(await first(wide)).toMatchObject({ width: 128, height: 48 });
    expect(await first(large)).toMatchObject({ width: 360, height: 640 });
    const { width, height } = await first(turned);
    expect(height / width).toBeCloseTo(128 / 48, 1);
  });

  test('whatever is no video of a person is skipped, with the reason', async () => {
    const dir = newFolder();
    writeFileSync(join(dir, '1 broken.mp4'), 'not a film');
    synthesise('sine=duration=1', join(dir, '2 sound.wav'));
    synthesise('color=size=64x48:duration=0.04', join(dir, '3 photo.png'));
    mkdirSync(join(dir, '4 folder'));
    synthesise('color=gray:size=64x48:duration=1', join(dir, '10 wall.mkv'));
    const skipped = [];
    const loops = clipLoops(dir, { onSkip: (file, reason) => skipped.push(`${file}: ${reason}`) });
    await expect(collect(loops)).rejects.toThrow(`${dir} has no video that shows a person`);
    expect(skipped).toEqual([
      '1 broken.mp4: FFmpeg finds no video in it',
      '2 sound.wav: FFmpeg finds no video in it',
      '3 photo.png: it is a still picture, or too short',
      '4 folder: it is not a file',
      '10 wall.mkv: it shows nobody in its first 30 s',
    ]);
  });

  test.skipIf(!footage)('three seconds of a person become a loop of twice that, at every rung', async () => {
    const dir = newFolder();
    writeFileSync(join(dir, 'a.mp4'), '');
    copyFileSync(footage, join(dir, 'b.MPG'));
    const loops = await collect(clipLoops(dir));
    expect(loops).toHaveLength(1);
    for (const [id, track] of loops[0].tracks.entries()) {
      expect(track.seconds).toBeCloseTo(88 / 15);
      const loopEncoder = track.loopEncoderAt(0, { kbps: 200, fps: RUNGS[id].fps });
      await loopEncoder.encodeUpTo(2);
      expect(loopEncoder.frames.slice(0, 3).map(({ key }) => key)).toEqual([true, false, false]);
      expect(new SliceChecker(RUNGS[id].coded).check(loopEncoder.frames[2])).toBeGreaterThan(0);
    }
  });
});

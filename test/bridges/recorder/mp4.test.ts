import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inspectRecording, mendRecording } from '../../../src/bridges/recorder/mend.ts';
import { Mp4Error, readFragment, readHead, SampleTable, writeFragment } from '../../../src/bridges/recorder/mp4.ts';
import { loadAv } from '../../../src/transcode/av/load.ts';
import { runFfmpeg } from '../../support/ffmpeg.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { framesOf, rampLuma, soundOf, tear, unfinished, writeRamp } from '../../support/recording.ts';

const ffmpeg = findProgram('ffmpeg');
const SEEDED = { seed: 7, numRuns: 200 };

async function ramp(seconds) {
  const file = join(testFolder(), 'ramp.mp4');
  const found = await writeRamp(await loadAv(), file, seconds);
  return { file, found, whole: readFileSync(file) };
}

test.skipIf(!ffmpeg)('FFmpeg plays and seeks a finished file, and one that was cut off and mended', async () => {
  const { file, found, whole } = await ramp(10);
  expect(found).toEqual({ durationMs: 10_000, bytes: whole.length, whole: true });
  expect(await inspectRecording(file)).toEqual(found);
  expect(runFfmpeg(ffmpeg, ['-i', file, '-f', 'null', '-']).warnings).toBe('');
  const frames = framesOf(ffmpeg, file);
  expect(frames).toHaveLength(200);
  for (const { ms, luma } of frames) expect(Math.abs(luma - rampLuma(ms / 1000))).toBeLessThan(3);

  await tear(file);
  expect(soundOf(ffmpeg, file).length / 48_000).toBeGreaterThan(8);
  const mended = await mendRecording(file);
  expect(mended).toMatchObject({ whole: true, durationMs: expect.closeTo(8021, -2) });
  expect(runFfmpeg(ffmpeg, ['-i', file, '-f', 'null', '-']).warnings).toBe('');
  expect(soundOf(ffmpeg, file).length / 48).toBeCloseTo(mended.durationMs, -2);
  expect(Math.abs(framesOf(ffmpeg, file, ['-ss', '6'])[0].luma - rampLuma(6))).toBeLessThan(3);
});

test('wherever writing or mending stopped, mending keeps every whole fragment, and again changes nothing', async () => {
  const { file, whole } = await ramp(3);
  const growing = unfinished(whole);
  const ends = [readHead(growing).length];
  while (ends.at(-1) < growing.length) ends.push(ends.at(-1) + readFragment(growing.subarray(ends.at(-1))).length);
  const withIndex = Buffer.concat([growing, whole.subarray(growing.length)]);
  const cuts = fc.integer({ min: ends[0], max: growing.length });
  const near = fc.tuple(fc.constantFrom(...ends), fc.nat(300)).map(([end, more]) => end + more);
  const check = async (cut) => {
    writeFileSync(file, withIndex.subarray(0, cut));
    const fragments = ends.findLastIndex((end) => end <= cut);
    const mended = await mendRecording(file);
    expect(mended.durationMs).toBeCloseTo(1000 * Math.min(3, fragments), -2);
    expect(mended.whole).toBe(fragments > 0);
    const bytes = readFileSync(file);
    if (cut >= growing.length) expect(bytes.equals(whole)).toBe(true);
    expect(await mendRecording(file)).toEqual(mended);
    expect(readFileSync(file).equals(bytes)).toBe(true);
  };
  await fc.assert(fc.asyncProperty(fc.oneof(cuts, near), check), { ...SEEDED, numRuns: 25 });

  // A power cut can leave zeros where the last writes were to go.
  writeFileSync(file, Buffer.concat([growing, Buffer.alloc(9000)]));
  await mendRecording(file);
  expect(readFileSync(file).equals(whole)).toBe(true);
  writeFileSync(file, '');
  expect(await mendRecording(file)).toMatchObject({ durationMs: 0 });
  writeFileSync(file, 'Minutes of the meeting');
  await expect(mendRecording(file)).rejects.toThrow(/ramp.mp4 is not a recording/);
  expect(readFileSync(file, 'utf8')).toBe('Minutes of the meeting');

  const damage = fc.array(fc.tuple(fc.nat(ends[0] + 1200), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const readDamaged = (changes, length) => {
    const bytes = Buffer.from(growing.subarray(0, length));
    for (const [at, value] of changes) bytes[at] = value;
    for (const read of [() => readHead(bytes), () => readFragment(bytes.subarray(ends[0]))]) {
      try {
        read();
      } catch (error) {
        expect(error).toBeInstanceOf(Mp4Error);
      }
    }
  };
  fc.assert(fc.property(damage, fc.nat(6000), readDamaged), { ...SEEDED, numRuns: 2000 });
});

test('a fragment reads back', () => {
  const sample = fc.record({ data: fc.uint8Array({ minLength: 1 }), ticks: fc.nat(), key: fc.boolean() });
  const readsBack = (tracks) => {
    const fragment = writeFragment(1, tracks, [0, 2 ** 33]);
    const { length, runs } = readFragment(fragment);
    const read = [[], []];
    for (let { track, offset, samples } of runs) {
      for (const { bytes, ticks, key } of samples) {
        read[track].push({ data: new Uint8Array(fragment.subarray(offset, offset + bytes)), ticks, key });
        offset += bytes;
      }
    }
    expect([length, read]).toEqual([fragment.length, tracks]);
  };
  fc.assert(fc.property(fc.tuple(fc.array(sample), fc.array(sample)), readsBack), SEEDED);
});

test('the index reaches past 4 GB', () => {
  const table = new SampleTable();
  table.add({ track: 0, offset: 100, samples: [{ bytes: 1, ticks: 1, key: true }] }, 5e9);
  expect(table.boxes().at(-1).readBigUInt64BE(16)).toBe(5_000_000_100n);
});

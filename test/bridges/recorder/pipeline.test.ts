/** Recording on a simulated clock. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Mp4Writer } from '../../../src/bridges/recorder/mp4-writer.ts';
import { HOLD_MS, RecordingPipeline } from '../../../src/bridges/recorder/pipeline.ts';
import { RecordingTimeline } from '../../../src/bridges/recorder/timeline.ts';
import { PEN_COLOURS } from '../../../src/room/ink.ts';
import { loadAv } from '../../../src/transcode/av/load.ts';
import { runFfmpeg } from '../../support/ffmpeg.ts';
import { testFolder } from '../../support/node.ts';
import { findProgram } from '../../support/outside.ts';
import { framesOf, levelsOf, lightSource, lipErrors, soundOf, toneSource } from '../../support/recording.ts';
import { answerTo, blot, slideOf, turnTo, webpOf, welcomeWith } from '../../support/slides.ts';
import { PRIVATE, SCREEN } from '../../support/wire.ts';

const ffmpeg = findProgram('ffmpeg');
const av = await loadAv();
const SPEAKER = { seat: 0, name: 'Ada', affiliation: '', camera: true, stage: 0 };

/** `sent` are pairs of a time of arrival and a record or a message. The recorder gets to read and work only when `runs` says so. */
async function record(sent, lengthMs, runs = () => true, pages = {}) {
  const answers = [];
  const file = join(testFolder(), 'recording.mp4');
  let writer: Mp4Writer;
  const pipeline = new RecordingPipeline(
    av,
    false,
    (request) => request.type === 'getSlide' && answers.push(...answerTo(request, pages)),
    (track, sample) => writer.add(track, sample),
  );
  writer = await Mp4Writer.create({ file, keepFreeBytes: 0 }, pipeline.entries, () => {});
  pipeline.see({ hall: { title: 'Optics', look: 'velvet' }, attendees: new Map([[0, SPEAKER]]) }, 0);
  sent.sort(([a], [b]) => a - b);
  for (let now = 100, earliest = 0; now <= lengthMs + HOLD_MS; now += 100) {
    if (!runs(now)) continue;
    // What it asks for comes at its next reading.
    sent.unshift(...answers.splice(0).map((answer) => [now, answer]));
    while (sent[0]?.[0] <= now) {
      const [, item] = sent.shift();
      pipeline[item.kind ? 'take' : 'hear'](item, { earliest, latest: now });
    }
    earliest = now;
    while (pipeline.advance(now - HOLD_MS));
  }
  pipeline.end(lengthMs);
  pipeline.close();
  return { file, ...(await writer.finish()) };
}

test.skipIf(!ffmpeg)(
  'lips keep within 40 ms though pictures come late, sound in bursts, and on another clock',
  async () => {
    const epoch = 1.7e12;
    const [voice, light] = [toneSource(av, 1000, 0, epoch), lightSource(av, 0, epoch)];
    const moments = [600, 1320, 2040];
    const isOn = (ms) => moments.some((moment) => ms >= moment && ms < moment + 200);
    const sent = [];
    for (let ms = 0; ms < 2500; ms += 20) sent.push([300 * Math.ceil((ms + 20) / 300), voice(ms, isOn(ms) ? 0.2 : 0)]);
    for (let ms = 0; ms < 2500; ms += 120) sent.push([ms + 450, light(ms, isOn(ms) ? 220 : 60)]);
    const errors = lipErrors(ffmpeg, (await record(sent, 3000)).file);
    expect(errors).toHaveLength(3);
    for (const error of errors) expect(Math.abs(error)).toBeLessThan(40);
  },
);

test.skipIf(!ffmpeg)(
  'a starved recorder drops pictures and keeps all sound and time, but never private talk',
  async () => {
    const tones = [toneSource(av, 500), toneSource(av, 1500, SCREEN), toneSource(av, 2500, 1 | PRIVATE)];
    const light = lightSource(av);
    const sent = [];
    for (let ms = 0; ms < 6000; ms += 20) for (const tone of tones) sent.push([ms + 30, tone(ms)]);
    for (let ms = 0; ms < 6000; ms += 40) sent.push([ms + 30, light(ms, 30 + ms / 30)]);
    const { file, durationMs } = await record(sent, 6000, (now) => now === 100 || now === 1100 || now % 3500 === 0);
    expect(durationMs).toBeCloseTo(6020, -2);
    const sound = soundOf(ffmpeg, file);
    for (const hz of [500, 1500]) expect(Math.min(...levelsOf(sound, hz).slice(3, 298))).toBeGreaterThan(0.15);
    expect(Math.max(...levelsOf(sound, 2500).slice(3, 298))).toBeLessThan(0.01);
    const frames = framesOf(ffmpeg, file);
    expect(frames.length).toSatisfy((count) => count > 10 && count < 30);
    for (const { ms, luma } of frames) expect(Math.abs(luma - 30 - ms / 30)).toBeLessThan(4);
  },
);

test.skipIf(!ffmpeg).each([
  ['keeps up', () => true],
  ['stalls over them all', (now) => now <= 300 || now === 1100 || now >= 3400],
])('pages turn within 60 ms of their words, and have their colours, in a recorder that %s', async (_, runs) => {
  const colours = ['#204080', '#ffffff', '#c03020', '#fff0c0'];
  const pages = colours.map((colour) => ({ picture: webpOf(colour), strokes: [blot({}, 'green')] }));
  const voice = toneSource(av, 1000, 0, 1.7e12);
  const moments = [600, 1320, 2040];
  const sent = [[0, welcomeWith(slideOf(0, { strokes: 1 }))]];
  for (let ms = 0; ms < 2500; ms += 20)
    sent.push([ms + 30, voice(ms, moments.some((moment) => ms >= moment && ms < moment + 200) ? 0.2 : 0)]);
  for (const [i, ms] of moments.entries()) sent.push([ms + 30, turnTo(i + 1)]);
  const { file } = await record(sent, 3000, runs, pages);
  const frames = framesOf(ffmpeg, file, [], '8:8:400:500');
  const turns = frames.filter(({ luma }, i) => Math.abs(luma - frames[i - 1]?.luma) > 20).map(({ ms }) => ms);
  const levels = levelsOf(soundOf(ffmpeg, file), 1000, 2);
  const beeps = levels.flatMap((level, i) => (level > 0.1 && levels[i - 1] <= 0.1 ? 2 * i : []));
  expect(turns.map((ms, i) => Math.abs(ms - beeps[i]) < 60)).toEqual([true, true, true]);
  const seen = (x) => {
    const how = `-vf crop=4:4:${x}:492,scale=1:1 -fps_mode passthrough -pix_fmt rgb24 -f rawvideo -`;
    return runFfmpeg(ffmpeg, ['-i', file, ...how.split(' ')]).output;
  };
  const near = (hex) => [...Buffer.from(hex.slice(1), 'hex')].map((value) => expect.closeTo(value, -1));
  const [page, middle] = [seen(400), seen(816)];
  const found = [page.subarray(0, 3), middle.subarray(0, 3), middle.subarray(-3)];
  expect(found.map((rgb) => [...rgb])).toEqual([colours[0], PEN_COLOURS.green, colours[3]].map(near));
});

test('speech stays unbroken and pictures with it for an hour of a drifting sound card, and after a clock is set', () => {
  const clocks = new RecordingTimeline();
  let [previous, worstGap, worstLips] = [undefined, 0, 0];
  for (let frame = 0; frame < 180_000; frame++) {
    const now = 20.002 * frame;
    const capturedAt = 1e12 + now + (frame % 3) * 3 - (frame > 90_000 ? 3_600_000 : 0);
    const arrival = { earliest: now - 50, latest: now + 50 };
    const at = clocks.voiceAt(0, { capturedAt, last: false }, arrival, now - HOLD_MS);
    if (previous !== undefined && frame !== 90_001) worstGap = Math.max(worstGap, Math.abs(at - previous - 20));
    worstLips = Math.max(worstLips, Math.abs(clocks.pictureAt(0, capturedAt, arrival) - at), Math.abs(at - now) - 500);
    previous = at;
  }
  expect([worstGap, worstLips]).toEqual([expect.closeTo(0), expect.closeTo(0)]);
});

test('speech that a stalled link held back is kept whole, and a flood from the future is not', () => {
  const clocks = new RecordingTimeline();
  const place = (frame, now) =>
    clocks.voiceAt(0, { capturedAt: 20 * frame, last: false }, { earliest: now, latest: now }, now - HOLD_MS);
  place(0, 0);
  const times = Array.from({ length: 600 }, (_, i) => place(i + 1, 4000));
  expect(times.slice(0, 200)).toEqual(Array.from({ length: 200 }, (_, i) => 4000 + 20 * i));
  expect(times.at(-1)).toBeUndefined();
});

import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import { createPicture } from '../../src/codec/picture.ts';
import { LoopSender } from '../../src/crowd/loop-sender.ts';
import { MAX_ENCODING_FRAMES, SeatLoop } from '../../src/crowd/loops.ts';
import { readRecords } from '../../src/protocol/records.ts';
import { AUDIENCE, FAR, FRONT } from '../../src/protocol/rungs.ts';
import { NO_SHARE, STREAMS } from '../../src/protocol/streams.ts';
import { decodeH264 } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const LUMA_PER_SECOND = 20;
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);

/** A loop whose pictures tell their moment by their brightness, and which counts those that it is asked for. */
function clockFace() {
  const drawn = [0, 0, 0, 0];
  const film = (rung) => (moment) => {
    drawn[rung.id]++;
    const picture = createPicture(rung.coded.width, rung.coded.height);
    picture.y.fill(30 + LUMA_PER_SECOND * moment);
    return picture;
  };
  return { drawn, loop: new SeatLoop({ seconds: 8, film, qp: { far: 10, audience: 10, front: 10 } }) };
}

function perform(loop) {
  const sent = [];
  const loopSender = new LoopSender(loop, undefined, (bytes) => readRecords(bytes, (record) => sent.push(record)));
  const share = (...rungs) => {
    const streams = rungs.map(({ name, fps }) => [name, { kbps: STREAMS[name].most, fps }]);
    loopSender.follow({ streams: Object.fromEntries(streams), slackMs: 3000 });
  };
  const framesOf = ({ id }) => sent.filter(({ rung }) => rung === id).map(({ frame }) => frame);
  return { loopSender, sent, share, framesOf };
}

beforeEach(() => {
  vi.useFakeTimers();
  vi.spyOn(Math, 'random').mockReturnValue(0.99);
});
afterEach(async () => {
  await vi.runOnlyPendingTimersAsync();
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('only the streams of the share are encoded and sent, each from a key frame that goes at once', async () => {
  const { loop, drawn } = clockFace();
  const { loopSender, sent, share, framesOf } = perform(loop);
  await pass(1000);
  expect([sent, drawn]).toEqual([[], [0, 0, 0, 0]]);
  share(FAR);
  await pass(2000);
  share(FAR, FRONT);
  await pass(5);
  expect(framesOf(FRONT).map(({ key }) => key)).toEqual([true]);
  loopSender.requestKey('far');
  await pass(1000);
  expect([FAR, FRONT].map((rung) => framesOf(rung).filter(({ key }) => key).length)).toEqual([2, 1]);
  expect(framesOf(FRONT).length).toBeGreaterThanOrEqual(10);
  loopSender.follow(NO_SHARE);
  const { length } = sent;
  await pass(2000);
  expect([sent.length, drawn[1], drawn[3]]).toEqual([length, 0, 0]);
});

test('doubles share what is encoded, and send a key frame before the node would ask for one', async () => {
  const { loop, drawn } = clockFace();
  const doubles = [perform(loop), perform(loop)];
  for (const { share } of doubles) share(FRONT);
  await pass(16_000);
  expect(drawn[FRONT.id]).toBe(8 * FRONT.fps);
  const keys = doubles[1].framesOf(FRONT).map(({ key }) => (key ? 'K' : '.'));
  expect(keys.length).toBeGreaterThan(155);
  expect(keys.join('')).not.toContain('.'.repeat(MAX_ENCODING_FRAMES));
});

test('a share below what the loop takes slows the stream down to it', async () => {
  const { loopSender, framesOf } = perform(clockFace().loop);
  loopSender.follow({ streams: { audience: { kbps: 0.3, fps: 5 } }, slackMs: 500 });
  await pass(60_000);
  const frames = framesOf(AUDIENCE);
  expect(frames.length).toBeLessThan(250);
  expect(frames.reduce((bits, { data }) => bits + 8 * data.length, 0) / 60_000).toBeCloseTo(0.3, 1);
});

test.skipIf(!ffmpeg)('a rung that joins or replaces another shows the same moment', async () => {
  const { share, framesOf } = perform(clockFace().loop);
  const momentOf = (rung) => {
    const stream = new SoloStream(rung.coded);
    const units = framesOf(rung).map((frame) => stream.wrap(frame));
    return (decodeH264(ffmpeg, units, rung.coded).at(-1).y[0] - 30) / LUMA_PER_SECOND;
  };
  share(AUDIENCE);
  await pass(2900);
  share(FAR, FRONT);
  await pass(5);
  expect(momentOf(AUDIENCE)).toBeGreaterThan(2.5);
  for (const rung of [FAR, FRONT]) expect(Math.abs(momentOf(rung) - momentOf(AUDIENCE))).toBeLessThan(0.35);
  await pass(8000);
  expect(Math.abs(momentOf(FAR) - momentOf(FRONT))).toBeLessThan(2 / FAR.fps);
});

import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { HallCamera } from '../../src/bridges/camera/camera.ts';
import { createPicture } from '../../src/codec/picture.ts';
import { vp8KeyFrameSize } from '../../src/net/rtp/payloads/vp8.ts';
import { checkStageFrame } from '../../src/protocol/stage-check.ts';
import { hasAv, loadAv } from '../../src/transcode/av/load.ts';
import { VideoDecoder } from '../../src/transcode/av/video-decoder.ts';
import { seededRandom } from '../support/random.ts';

vi.mock('../../src/bridges/camera/load.ts', () => ({ slowingNow: () => machine.slowing }));
const machine = { slowing: 1 };
const av = hasAv() ? await loadAv() : undefined;

function rig(fit?) {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  const link = { requests: [], records: [], full: false };
  const camera = new HallCamera(
    av,
    {
      send: (request) => link.requests.push(request),
      sendRecord: (record) => !link.full && link.records.push(record) > 0,
    },
    fit,
  );
  onTestFinished(() => {
    camera.close();
    clock.mockRestore();
    machine.slowing = 1;
  });
  camera.hear({ type: 'welcome', seat: 3, hall: { look: 'velvet' }, attendees: [{ seat: 3, camera: false }] });
  const [picture, random] = [createPicture(176, 144), seededRandom(1)];
  for (const plane of [picture.u, picture.v]) plane.fill(128);
  /** Shows 30 pictures a second. Returns the frames that were sent, by stream. */
  const play = (seconds, noisy = false) => {
    link.records = [];
    for (let count = 0; count < 30 * seconds; count++, now += 1000 / 30) {
      const levels = noisy ? Array.from({ length: 22 * 18 }, () => 50 + 150 * random()) : [];
      if (noisy) picture.y.set(picture.y.map((_, at) => levels[22 * Math.floor(at / 176 / 8) + ((at % 176) >> 3)]));
      camera.show(picture, 5000 + now);
    }
    const streams = {};
    for (const { kind, rung, frame } of link.records) {
      const name = kind === 'seat' ? ['far', 'audience', 'front', 'close'][rung] : frame.low ? 'stageLow' : 'stageHigh';
      streams[name] = [...(streams[name] ?? []), frame];
    }
    return streams;
  };
  const share = (streams) => camera.hear({ type: 'share', streams, slackMs: 1000 });
  return { camera, link, picture, play, share };
}

const AUDIENCE = { kbps: 4.5, fps: 5 };
const keysOf = (frames) => frames.flatMap(({ key }, index) => (key ? [index] : []));

describe.runIf(av)('a bridged camera', () => {
  test('sends the streams of its share at their frame rates, each from a key frame, and no others', () => {
    const { play, share } = rig();
    expect(play(1)).toEqual({});
    share({ audience: AUDIENCE, stageLow: { kbps: 130, fps: 15 }, stageHigh: { kbps: 650, fps: 30 } });
    const { audience, stageLow, stageHigh, ...others } = play(3);
    expect(others).toEqual({});
    for (const [frames, fps] of [
      [audience, 5],
      [stageLow, 15],
      [stageHigh, 30],
    ])
      expect(Math.abs(frames.length - 3 * fps)).toBeLessThanOrEqual(1);
    expect([audience, stageLow, stageHigh].map((frames) => keysOf(frames).length)).toEqual([1, 2, 1]);
    for (const frame of [...stageLow, ...stageHigh]) checkStageFrame(frame);
    expect(vp8KeyFrameSize(stageHigh[0].data)).toEqual({ width: 256, height: 144 });
    expect(stageHigh[0].capturedAt).toBeCloseTo(6000);
    share({ far: { kbps: 0.95, fps: 2.5 } });
    expect(Object.keys(play(1))).toEqual(['far']);
  });

  test('answers a key request, and follows a frame that could not be sent with a key frame', () => {
    const { camera, link, play, share } = rig();
    share({ audience: AUDIENCE });
    play(1);
    camera.hear({ type: 'key', stream: 'audience' });
    expect(keysOf(play(1).audience)).toEqual([0]);
    link.full = true;
    play(0.3);
    link.full = false;
    expect(keysOf(play(1).audience)).toEqual([0]);
  });

  test('leaves frames out to keep a hard picture within its share', () => {
    const { play, share } = rig();
    const rates = { audience: AUDIENCE, stageLow: { kbps: 20, fps: 15 } };
    share(rates);
    play(1);
    play(4, true);
    const streams = play(8, true);
    for (const [name, { kbps, fps }] of Object.entries(rates)) {
      const frames = streams[name];
      const bytes = frames.slice(1).reduce((sum, { data }) => sum + data.length, 0);
      expect(frames.length).toBeLessThan(0.9 * 8 * fps);
      expect(bytes / 1000).toBeGreaterThan(0.6 * kbps);
      expect(bytes / 1000).toBeLessThan(1.05 * kbps);
    }
  });

  test.each([
    ['contain', 16],
    ['cover', 200],
  ])('told to %s a narrow picture, has luma %i at the edge of the stage', (fit, luma) => {
    const { picture, play, share } = rig(fit);
    const decoder = new VideoDecoder(av, 'VP8');
    onTestFinished(() => decoder.close());
    picture.y.fill(200);
    share({ stageHigh: { kbps: 650, fps: 30 } });
    const { y, width, height } = decoder.decode(play(0.1).stageHigh[0].data);
    expect(width / height).toBe(16 / 9);
    expect(y[(width * height) / 2]).toBeCloseTo(luma, -1);
  });

  test('slows down in a busy process', () => {
    const { play, share } = rig();
    share({ audience: AUDIENCE });
    machine.slowing = 2.5;
    expect(play(3.7).audience.length).toBe(8);
  });

  test('is on while pictures come, but not while a host has blanked it', () => {
    const { camera, link, play } = rig();
    const switches = () => link.requests.filter(({ type }) => type === 'presence').map(({ camera }) => camera);
    play(0.1);
    camera.pause();
    play(0.1);
    camera.hear({ type: 'off', what: ['camera'] });
    play(0.1);
    camera.hear({ type: 'roster', left: [], changed: [{ seat: 3, blanked: true }] });
    play(0.1);
    expect(switches()).toEqual([true, false, true]);
    camera.hear({ type: 'roster', left: [], changed: [{ seat: 3 }] });
    play(0.1);
    expect(switches()).toEqual([true, false, true, true]);
  });
});

import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MAX_HOLD_MS, OutputMix, StageHold } from '../../../src/bridges/rtp/outbound/output-mix.ts';
import { KEY_EVERY_MS, KEY_REST_MS, OutSection } from '../../../src/bridges/rtp/outbound/section.ts';
import { checkRtpSettings, outboundSdp, sectionsOut } from '../../../src/bridges/rtp/settings.ts';
import { HALL_VOICE } from '../../../src/bridges/voice/hall-format.ts';
import { HallMicrophone } from '../../../src/bridges/voice/hall-microphone.ts';
import { createPicture } from '../../../src/codec/picture.ts';
import { depacketizeH264, joinAnnexB } from '../../../src/net/rtp/payloads/h264.ts';
import { parseSdp } from '../../../src/net/sdp/sdp.ts';
import { openAudioDecoder } from '../../../src/transcode/av/audio.ts';
import { loadAv } from '../../../src/transcode/av/load.ts';
import { VideoDecoder } from '../../../src/transcode/av/video-decoder.ts';
import { VideoEncoder } from '../../../src/transcode/av/video-encoder.ts';
import { stageRecord } from '../../support/seats.ts';
import { joinAll, tone } from '../../support/sound.ts';

const OUT = { group: '239.255.42.1', port: 5004, ttl: 4, audience: true };
const attachment = (out = {}) => ({ kind: 'rtp', id: 'one', createdAt: 0, name: 'Campus', out: { ...OUT, ...out } });

describe('settings', () => {
  const ALLOW = ['239.255.0.0/16', '192.0.2.0/24', 'ff05::/16'];

  test.each([
    [{ group: '239.254.0.1' }, /does not allow the group 239\.254\.0\.1\. Allowed: 239\.255\.0\.0\/16/],
    [{ group: '::ffff:239.254.0.1' }, /does not allow the group 239\.254\.0\.1/],
    [{ group: '192.0.2.7' }, /multicast group/],
    [{ group: 'example.org' }, /multicast group/],
    [{ group: 'ff05::1%eth0' }, /multicast group/],
    [{ group: '239.255.255.255' }, /kept for SAP/],
    [{ group: 'FF05:0::2:7FFE' }, /kept for SAP/],
    [{ port: 5005 }, /even number/],
    [{ port: 80 }, /from 1024/],
    [{ port: 65_470 }, /to 65468/],
    [{ ttl: 256 }, /TTL/],
  ])('%o is refused', (out, message) => {
    expect(() => checkRtpSettings(attachment(out), ALLOW)).toThrow(message);
  });

  test('either half will do, each within what is allowed', () => {
    const sdp = (address) => `v=0\nc=IN IP4 ${address}\nm=audio 6000 RTP/AVP 0\n`;
    const check =
      (settings, allow = ALLOW) =>
      () =>
        checkRtpSettings({ kind: 'rtp', name: '', ...settings }, allow);
    expect(check(attachment({ group: 'FF05::42', port: 65_468 }))).not.toThrow();
    expect(check({ sdp: sdp('239.255.1.1') })).not.toThrow();
    expect(check({ sdp: sdp('239.1.1.1'), out: OUT })).toThrow(/line 3.*239\.1\.1\.1/);
    expect(check({})).toThrow(/or both/);
    expect(check({ out: OUT }, [])).toThrow(/Allowed: nothing/);
  });

  test('no title adds a line to the SDP', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'\r\n\0\x1a\x85\u2028 m=v0😀') }), (text) => {
        const { media } = parseSdp(outboundSdp(attachment(), { title: `${text}\r\nm=audio 9 RTP/AVP 0`, sections: 2 }));
        expect(media.map(({ port }) => port)).toEqual([5004, 5006, 5008, 5010]);
      }),
      { seed: 2974, numRuns: 50 },
    );
  });

  test('the SDP lists the sections in use, fits an announcement, and names a source where the group needs one', () => {
    const count = (audience, seats, out = OUT) => sectionsOut(out, { audience }, seats);
    expect([[], [31], [0, 32], [4095]].map((seats) => count('everyone', seats))).toEqual([1, 1, 2, 32]);
    expect([count('stage', [5]), count('everyone', [5], { ...OUT, audience: false })]).toEqual([0, 0]);
    const sdp = outboundSdp(attachment({ group: '232.1.1.1' }), {
      title: '界'.repeat(120),
      source: '192.0.2.1',
      sections: 32,
    });
    expect(sdp).toContain('a=source-filter: incl IN IP4 232.1.1.1 192.0.2.1\r\n');
    expect(Buffer.byteLength(sdp)).toBeLessThan(8000);
  });
});

describe('a section', () => {
  function open() {
    const sent = [];
    const section = new OutSection((payloads, timestamp) => {
      const units = depacketizeH264(payloads);
      sent.push(`${units.length > 1 ? 'grey' : String.fromCharCode(units[0][1])} ${timestamp}`);
    });
    const push = (name, now, { rung = 1, ...flags } = {}) =>
      section.push(
        { rung, frame: { shown: 1, data: Uint8Array.of(0, 0, 1, 0x41, name.charCodeAt(0)), ...flags } },
        now,
      );
    return { sent, section, push };
  }

  test('passes on one rung at a time, from its key picture, with old pictures a tick apart', () => {
    const { sent, push } = open();
    push('x', 0);
    push('a', 100, { key: true, replay: true });
    push('b', 130, { replay: true });
    push('c', 130);
    push('d', 200, { rung: 0, key: true, replay: true });
    push('x', 200);
    push('x', 200, { ended: true });
    push('e', 200, { rung: 0 });
    expect(sent).toEqual(['a 9000', 'b 9001', 'c 11700', 'd 18000', 'e 18001']);
  });

  test('wants a catch-up now and then, and sooner on request', () => {
    const { section, push } = open();
    expect(section.keyDueAt).toBe(Number.POSITIVE_INFINITY);
    push('a', 100, { key: true, replay: true });
    expect(section.keyDueAt).toBe(100 + KEY_EVERY_MS);
    section.requestKey();
    expect(section.keyDueAt).toBe(100 + KEY_REST_MS);
    section.keyAsked(3000);
    expect(section.keyDueAt).toBe(3000 + KEY_EVERY_MS);
  });

  test('turns grey when its stream ends, and keeps a still only while its people may be seen', () => {
    const { sent, section, push } = open();
    push('a', 0, { key: true, replay: true });
    push('x', 0, { ended: true });
    for (const now of [100, 200, 1100]) section.poll(1, now);
    push('b', 2000, { key: true });
    push('x', 2000, { ended: true });
    section.poll(1, 9000);
    section.poll(2, 10_000);
    expect(sent).toEqual(['a 1', 'grey 9000', 'grey 99000', 'b 180000', 'grey 900000']);
  });
});

test('a picture with a wild time waits a limited time, and holds up no other seat', () => {
  const hold = new StageHold();
  for (const seat of [1, 2, 3]) hold.push(stageRecord(true, seat), 0);
  const take = (at) =>
    hold.take(at, (source) => [undefined, 1e9, 100][Number.parseInt(source, 10)]).map(({ seat }) => seat);
  expect([0, 100, MAX_HOLD_MS - 1, MAX_HOLD_MS].map(take)).toEqual([[3], [2], [], [1]]);
});

test("a flash and a beep keep their time, though the voice comes 200 ms late and the sender's clock is off", async () => {
  const av = await loadAv();
  const attendees = new Map([[0, { seat: 0, name: 'Ada', affiliation: '', stage: 0, camera: true }]]);
  const [ear, eye] = [openAudioDecoder(av, HALL_VOICE), new VideoDecoder(av, 'H264')];
  const [sound, pictures, arrivals] = [[], [], []];
  const outputMix = new OutputMix(
    av,
    {
      client: { hall: undefined, attendees, send() {} },
      voice: {
        sendAudio: (payload, timestamp, at) => sound.push({ timestamp, at, samples: ear.decode(payload).planes[0] }),
      },
      stage: {
        send(payloads, timestamp, at) {
          const { y, width } = eye.decode(joinAnnexB(depacketizeH264(payloads)));
          pictures.push({ timestamp, at, luma: y[330 * width + width / 2] });
        },
      },
      leaveOut: () => [],
    },
    0,
  );
  const OFFSET = 5e6;
  const microphone = new HallMicrophone(av, (record) =>
    arrivals.push({ record, at: record.frame.capturedAt - OFFSET + 220 }),
  );
  const camera = new VideoEncoder(av, 'VP8', { width: 64, height: 48, kbps: 500, fps: 5 });
  onTestFinished(() => {
    for (const part of [ear, eye, outputMix, microphone, camera]) part.close();
  });
  for (let ms = 0; ms < 700; ms += 20) {
    microphone.push({ rate: 8000, planes: [tone(400, 8000, 8 * ms, 160, ms < 600 ? 0.02 : 0.5)] }, OFFSET + ms);
    if (ms % 200 !== 0) continue;
    const picture = createPicture(64, 48);
    for (const [plane, value] of Object.entries({ y: ms < 600 ? 40 : 220, u: 128, v: 128 })) picture[plane].fill(value);
    const frame = { ...camera.encode(picture, ms, true), codec: 'vp8', capturedAt: OFFSET + ms };
    arrivals.push({ record: { kind: 'stage', seat: 0, from: 'person', frame }, at: ms + 10 });
  }
  for (let now = 0; now < 1000; now += 10) {
    for (const { record, at } of arrivals) if (at === now) outputMix.push(record, now);
    // It stalls for a while.
    if (now < 300 || now > 400) outputMix.poll(now);
  }
  const beepAt = joinAll(sound.map(({ samples }) => samples)).findIndex((sample) => sample > 0.25) / 48;
  expect(beepAt).toBeGreaterThan(800);
  expect(Math.abs(pictures.find(({ luma }) => luma > 180).at - beepAt)).toBeLessThan(40);
  expect(sound.map(({ timestamp, at }) => [timestamp, at])).toEqual(sound.map((_, i) => [960 * i, 20 * i]));
  expect(pictures.map(({ timestamp }) => timestamp / 90)).toEqual(pictures.map(({ at }) => at));
});

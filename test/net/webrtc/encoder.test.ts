import fc from 'fast-check';
import { createDecoder, createEncoder, isOpusError } from 'libopus-wasm';
import { describe, expect, test } from 'vitest';
import { encoderAmounts, encoderShare } from '../../../src/bandwidth/sharing/share-division.ts';
import { Uplink } from '../../../src/bandwidth/uplink/uplink.ts';
import { TokenBucket } from '../../../src/base/token-bucket.ts';
import { OpusRegrouper, opusFrameMs, opusFrames } from '../../../src/codec/audio/opus-packets.ts';
import { writeRtp } from '../../../src/net/rtp/packet.ts';
import { ntpTime, writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { EncoderPictures } from '../../../src/net/webrtc/encoder-pictures.ts';
import { EncoderVoice } from '../../../src/net/webrtc/encoder-voice.ts';
import { RATES } from '../../../src/protocol/limits.ts';
import { decoderFor } from '../../../src/protocol/stage-check.ts';
import { runFfmpeg } from '../../support/ffmpeg.ts';
import { findProgram } from '../../support/outside.ts';
import { tone } from '../../support/sound.ts';

const ffmpeg = findProgram('ffmpeg');
const START = 1_800_000_000_000;

describe('Opus', () => {
  test.each([2.5, 5, 10, 20, 40, 60])(
    'packets of %d ms become ones of 20 ms that libopus decodes the same',
    async (ms) => {
      const frameSize = 48 * ms;
      const encoder = await createEncoder({ channels: 1, frameSize, bitrate: 256_000, application: 2051 });
      const packets = Array.from({ length: 240 / ms }, (_, i) => ({
        timestamp: (2 ** 32 - 1000 + i * frameSize) >>> 0,
        data: encoder.encodeFloat(tone(440, 48_000, i * frameSize, frameSize)),
      }));
      const regrouper = new OpusRegrouper();
      const regrouped = packets.flatMap((packet) => regrouper.push(packet));
      const decode = async (all) => {
        const decoder = await createDecoder({ channels: 1 });
        return all.flatMap(({ data }) => [...decoder.decodeFloat(data)]);
      };
      expect(regrouped.map(({ timestamp }) => (timestamp + 1000) >>> 0)).toEqual(
        Array.from({ length: 12 }, (_, i) => 960 * i),
      );
      expect(await decode(regrouped)).toEqual(await decode(packets));
    },
  );

  test('any bytes hold as much sound as libopus finds in them', async () => {
    const decoder = await createDecoder({ channels: 1, sampleRate: 8000 });
    const decodedMs = (packet) => {
      try {
        return decoder.decodeFloat(packet).length / 8;
      } catch (error) {
        if (isOpusError(error)) return 0;
        throw error;
      }
    };
    const byte = fc.oneof(fc.nat(4), fc.nat(255), fc.constantFrom(0xfb, 0x42, 0x83, 0xc2, 255));
    const packets = fc.array(byte, { minLength: 1, maxLength: 30 }).map((bytes) => Uint8Array.from(bytes));
    const agrees = (packet) => opusFrames(packet).length * opusFrameMs(packet[0]) === decodedMs(packet);
    fc.assert(fc.property(packets, agrees), { seed: 6716, numRuns: 1000 });
  });
});

describe('an encoder’s voice', () => {
  function listen() {
    const [frames, troubles] = [[], []];
    const voice = new EncoderVoice({
      payloadType: 111,
      decode: (packet) => tone(440, 16_000, 0, 320, packet[1] / 255),
      frame: (frame) => frames.push(frame),
      trouble: (words) => troubles.push(words),
    });
    const say = (n, payload = Uint8Array.of(0xfc, 99), lateMs = 0) => {
      const header = { marker: false, payloadType: 111, sequenceNumber: n, timestamp: 960 * n, ssrc: 7, csrcs: [] };
      voice.receive(writeRtp({ ...header, payload }), START + 20 * n + lateMs);
    };
    const report = (n, senderMs) => {
      const sender = { ...ntpTime(senderMs), rtpTimestamp: 960 * n, packetCount: n, octetCount: n };
      voice.receive(writeRtcp([{ type: 'report', ssrc: 7, sender, blocks: [] }]), START + 20 * n);
    };
    return { voice, frames, troubles, say, report };
  }

  test('keeps even times through reports, and a picture of the same moment gets the same time', () => {
    const { voice, frames, say, report } = listen();
    const senderMs = START - 3_600_000;
    for (let n = 0; n < 50; n++) {
      say(n, undefined, n % 7);
      if (n % 10 === 5) report(n, senderMs + 20 * n + (n < 40 ? 3 * n : 0));
    }
    say(30);
    expect(frames.map(({ capturedAt }) => capturedAt - START)).toEqual(Array.from({ length: 50 }, (_, n) => 20 * n));
    const pictures = new EncoderPictures('VP8', () => {});
    pictures.follow(1000);
    const picture = { ...vp8(100, true), capturedAt: senderMs + 20 * 40 };
    expect(pictures.take(picture, true, voice.shiftMs, START + 1300).capturedAt).toBeCloseTo(frames[40].capturedAt, 1);
  });

  test('leaves out silence, and says what cannot be carried', () => {
    const { frames, troubles, say } = listen();
    for (let n = 0; n < 100; n++) say(n, Uint8Array.of(0xfc, n < 10 ? 99 : 0));
    expect([frames.length, frames.at(-1).last, troubles]).toEqual([30, true, []]);
    say(100, Uint8Array.of(0x18, 99));
    for (let n = 103; n < 110; n++) say(n, new Uint8Array(1200).fill(0xfc));
    expect(frames).toHaveLength(30);
    expect([...new Set(troubles)]).toEqual([
      expect.stringContaining('60 ms'),
      expect.stringContaining('audio bit rate'),
    ]);
  });
});

function vp8(bytes, key) {
  const data = new Uint8Array(bytes);
  data.set(key ? [0, 0, 0, 0x9d, 1, 0x2a, 0, 5, 208, 2] : [1]);
  return { key, data };
}

describe('an encoder’s pictures', () => {
  /** A minute at 30 frames a second, through the node's own policing. A key frame takes a fifth of each two seconds. */
  function lecture(kbpsAt, hallKbps = 40_000) {
    const troubles = new Set();
    const pictures = new EncoderPictures('VP8', (words) => troubles.add(words));
    const [uplink, flood] = [new Uplink(), new TokenBucket(RATES['stage bytes'])];
    let passed = 0;
    for (let n = 0; n < 1800; n++) {
      const now = (1000 * n) / 30;
      if (n % 15 === 0) {
        const { most } = encoderAmounts(['stageLow'], uplink.measuredKbps('stageLow', now));
        const streams = encoderShare(Math.min(most, hallKbps));
        uplink.setShare({ streams, slackMs: 3000 }, now);
        pictures.follow(streams.stageLow.kbps);
      }
      const key = n % 60 === 0;
      const received = { ...vp8(Math.round(250 * kbpsAt(now) * (key ? 0.2 : 0.8 / 59)), key), capturedAt: START + now };
      const frame = pictures.take(received, false, undefined, START + now);
      if (!frame) continue;
      passed++;
      expect([flood.take(frame.data.length, now), uplink.admit('stageLow', frame, now)]).toEqual([true, true]);
    }
    return { passed, troubles: [...troubles], shareKbps: uplink.shareKbps };
  }

  test('all pass at 2.5 and 6 Mb/s, and when slides give way to a film', () => {
    expect(lecture(() => 2500)).toMatchObject({ passed: 1800, troubles: [] });
    expect(lecture(() => 2500).shareKbps).toBeLessThan(4500);
    expect(lecture(() => 6000)).toMatchObject({ passed: 1800, troubles: [] });
    expect(lecture((now) => (now < 30_000 ? 50 : 6000))).toMatchObject({ passed: 1800, troubles: [] });
  });

  test('past the limit some are left out, and the host learns which limit it was', () => {
    const [fast, squeezed] = [lecture(() => 9000), lecture(() => 2500, 1000)];
    expect(fast.troubles).toEqual([expect.stringContaining('more than 6000 kb/s')]);
    expect(squeezed.troubles).toEqual([expect.stringContaining('leaves it 1000 kb/s')]);
    expect(fast.passed).toBeGreaterThan(1200);
    expect(squeezed.passed).toBeLessThan(1000);
  });

  test('rare key frames are reported', () => {
    const troubles = [];
    const pictures = new EncoderPictures('VP8', (words) => troubles.push(words));
    pictures.wantKey(START);
    for (const ms of [4000, 6000]) pictures.take({ ...vp8(9, false), capturedAt: START + ms }, false, 0, START + ms);
    expect(troubles).toEqual([expect.stringContaining('Output Mode to Advanced and Keyframe Interval')]);
  });

  function x264(options) {
    const args = `-f lavfi -i color=s=320x180:r=30 -frames 6 -c:v libx264 -aud 1 ${options} -f h264 -`;
    const stream = Buffer.from(runFfmpeg(ffmpeg, args.split(' ')).output);
    const units = stream.toString('latin1').split('\0\0\0\x01\x09').slice(1);
    const troubles = new Set();
    const pictures = new EncoderPictures('H264', (words) => troubles.add(words));
    pictures.follow(6000);
    const frames = units.flatMap((unit, n) => {
      const received = {
        key: n === 0,
        data: Buffer.from(`\0\0\0\x01\x09${unit}`, 'latin1'),
        capturedAt: START + 33 * n,
      };
      return pictures.take(received, false, undefined, START + 33 * n) ?? [];
    });
    return { frames, troubles: [...troubles], bytes: stream.length };
  }

  test.skipIf(!ffmpeg)('x264’s High profile passes without its filler; B-frames, 10 bits and 4K do not', () => {
    const high = x264(
      '-profile:v high -level 4.1 -bf 0 -b:v 5M -maxrate 5M -bufsize 200k -nal-hrd cbr -x264-params cqm=jvt',
    );
    expect([high.frames.length, high.troubles, decoderFor(high.frames[0])]).toEqual([6, [], 'avc1.640029']);
    expect(high.frames.reduce((sum, { data }) => sum + data.length, 0)).toBeLessThan(high.bytes / 10);
    const reordered = x264('-bf 2 -b_strategy 0');
    const advice = expect.stringMatching(/sends B-frames.*Output Mode to Advanced and untick Use B-Frames/);
    expect([reordered.frames.length, reordered.troubles]).toEqual([2, [advice]]);
    expect(x264('-bf 0 -pix_fmt yuv420p10le')).toMatchObject({
      frames: [],
      troubles: [expect.stringContaining('8-bit')],
    });
    expect(x264('-bf 0 -s 3840x16')).toMatchObject({ frames: [], troubles: [expect.stringContaining('3840×16')] });
  });
});

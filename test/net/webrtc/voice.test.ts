/** Voice over two paths, on a simulated clock. */
import fc from 'fast-check';
import { createEncoder } from 'libopus-wasm';
import { describe, expect, test } from 'vitest';
import { CaptureClock } from '../../../src/codec/audio/capture-clock.ts';
import { FrameOrder } from '../../../src/codec/audio/frame-order.ts';
import { RtpError } from '../../../src/net/rtp/packet.ts';
import { readNoted, writeNoted } from '../../../src/net/rtp/payloads/opus-note.ts';
import { MAX_ENCODER_VOICE_BYTES } from '../../../src/protocol/limits.ts';
import { OpusDecoder } from '../../../src/web/audio/worker/opus-decoder.ts';
import { VoicePaths } from '../../../src/web/audio/worker/voice-paths.ts';
import { VoiceReceiver } from '../../../src/web/audio/worker/voice-receiver.ts';
import { PathWatch } from '../../../src/web/link/worker/path-watch.ts';
import { seededRandom } from '../../support/random.ts';
import { listenForMinutes } from '../../support/voice-drift.ts';

const SEEDED = { endOnFailure: true, seed: 8, numRuns: 300 };
const frameAt = (capturedAt, data = Uint8Array.of(0x78), last = false) => ({ level: 20, last, capturedAt, data });

/** Packets of a buzz whose pitch and loudness change from frame to frame, so that concealment cannot guess one. */
async function packetsOf(count, options) {
  const encoder = await createEncoder({ channels: 1, bitrate: 32_000, application: 2048, ...options });
  const random = seededRandom(3);
  let phase = 0;
  return Array.from({ length: count }, () => {
    const [hz, amplitude] = [110 + 120 * random(), 0.05 + 0.3 * random()];
    const sample = () => {
      phase = (phase + hz / 48_000) % 1;
      return amplitude * (2 * phase - 1);
    };
    return encoder.encodeFloat(Float32Array.from({ length: 960 }, sample));
  });
}

describe('the note in a packet', () => {
  test('comes back as it was written, and so does a packet without padding', () => {
    const data = fc.uint8Array({ minLength: 1, maxLength: 512 }).filter(([toc]) => (toc & 3) !== 3);
    const capturedAt = fc.double({ min: 0, max: 2 ** 42, noNaN: true });
    const frame = fc.record({ level: fc.nat(127), last: fc.boolean(), capturedAt, data });
    const holds = (noted) => void expect(readNoted(writeNoted(noted))).toEqual(noted);
    fc.assert(
      fc.property(
        fc.record({
          seat: fc.nat(0x3fff),
          from: fc.constantFrom('person', 'screen'),
          to: fc.constantFrom('hall', 'group'),
          frame,
        }),
        holds,
      ),
      SEEDED,
    );
  });

  test('damaged, it is read or refused, and nothing else', () => {
    const holds = (data, at, value, length) => {
      const payload = writeNoted({ seat: 1, frame: frameAt(5, data) });
      payload[at % payload.length] = value;
      try {
        expect(readNoted(payload.subarray(0, length)).frame.data.length).toBeLessThanOrEqual(MAX_ENCODER_VOICE_BYTES);
      } catch (error) {
        expect(error).toBeInstanceOf(RtpError);
      }
    };
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 1300, size: 'max' }), fc.nat(), fc.nat(255), fc.nat(2000), holds),
      SEEDED,
    );
  });

  test.each([{}, { vbr: false, bitrate: 96_000 }])('changes no sample that libopus decodes: %o', async (options) => {
    const decoders = [new OpusDecoder(), new OpusDecoder(), new OpusDecoder()];
    await Promise.all(decoders.map(({ ready }) => ready));
    for (const packet of await packetsOf(20, options)) {
      const noted = writeNoted({ seat: 1, frame: frameAt(5, packet) });
      const sounds = [packet, noted, readNoted(noted).frame.data].map((bytes, i) => decoders[i].decode(bytes).join());
      expect(new Set(sounds).size).toBe(1);
    }
  });
});

describe('a listener', () => {
  async function play(packets, order) {
    const played = [];
    const receiver = new VoiceReceiver((frame) => played.push(frame));
    await Promise.all(order.map((n) => receiver.push(1, frameAt(20 * n, packets[n]))));
    return played;
  }
  const all = Array.from({ length: 200 }, (_, n) => n);
  const isLost = (n) => n % 10 === 5;

  test('plays every frame once, however often and late it comes, and skips garbage', async () => {
    const packets = [...(await packetsOf(7, {})), Uint8Array.of(0xff, 0xff)];
    const played = await play(packets, [0, 1, 0, 1, 2, 2, 5, 3, 4, 5, 6, 7]);
    expect(played.map(({ capturedAt }) => capturedAt)).toEqual([0, 20, 40, 60, 80, 100, 120]);
  });

  test('gets a lost frame back from FEC, closer than concealment gets', async () => {
    const lostToError = async (options) => {
      const packets = await packetsOf(all.length, options);
      const [whole, mended] = [
        await play(packets, all),
        await play(
          packets,
          all.filter((n) => !isLost(n)),
        ),
      ];
      let [signal, error] = [0, 0];
      for (const n of all.filter(isLost)) {
        for (const [i, sample] of whole[n].samples.entries()) {
          signal += sample ** 2;
          error += (sample - mended[n].samples[i]) ** 2;
        }
      }
      return 10 * Math.log10(signal / error);
    };
    expect(await lostToError({ fec: true, packetLossPercent: 10 })).toBeGreaterThan((await lostToError({})) + 3);
  });

  test("decodes a voice unchanged after another's garbage, though all share one libopus", async () => {
    const packets = await packetsOf(10, {});
    const before = await play(packets, all.slice(0, 10));
    const decoder = new OpusDecoder();
    await decoder.ready;
    const holds = (garbage) => {
      for (const samples of [decoder.decode(garbage), ...decoder.mend(2, garbage)]) {
        expect(samples?.length ?? 0).toBeLessThanOrEqual(960);
      }
    };
    fc.assert(fc.property(fc.uint8Array({ maxLength: 512, size: 'max' }), holds), {
      seed: 8,
      numRuns: 1500,
      endOnFailure: true,
    });
    const sounds = (played) => played.map(({ samples }) => samples.join());
    expect(sounds(await play(packets, all.slice(0, 10)))).toEqual(sounds(before));
  });

  test('conceals no pause, and follows a clock that is set back', () => {
    const order = new FrameOrder();
    const frames = [
      frameAt(60_000),
      frameAt(60_060, undefined, true),
      frameAt(60_120),
      frameAt(61_000),
      frameAt(55_000),
      frameAt(0),
    ];
    expect(frames.map((frame) => order.take(frame))).toEqual([0, 2, 0, 0, undefined, 0]);
  });
});

describe('a sender', () => {
  /** Ten seconds of talk, 30 ms from the node. `works` says whether a UDP packet that way, at that time, arrives. */
  function talk(works) {
    const [paths, watch, order] = [new VoicePaths(), new PathWatch(), new FrameOrder()];
    const events = new Map();
    const later = (now, run) => events.set(now + 30, [...(events.get(now + 30) ?? []), run]);
    const heard = [];
    const seen = { bySocket: [], paths: [] };
    let receivedUntil = 0;
    paths.roundTripMs = 60;
    for (let now = 0; now < 10_000; now += 10) {
      const take = (frame) =>
        order.take(frame) !== undefined && heard.push({ at: now + 30, capturedAt: frame.capturedAt });
      for (const run of events.get(now) ?? []) run();
      if (now % 20 === 0) {
        paths.encoded(now, now);
        paths.keep(frameAt(now), now);
        if (works('up', now)) {
          later(now, () => {
            receivedUntil = now;
            take(frameAt(now));
          });
        }
      }
      if (now % 40 === 0 && works('down', now)) {
        const acknowledged = receivedUntil;
        later(now, () => [watch.heard(now + 30), paths.acknowledge(acknowledged)]);
      }
      const path = watch.judge(now);
      if (path !== seen.paths.at(-1)) seen.paths.push(path);
      paths.path = path;
      for (const frame of paths.due(now)) {
        seen.bySocket.push(frame.capturedAt);
        later(now, () => take(frame));
      }
    }
    const gapMs = Math.max(...heard.slice(1).map(({ at }, i) => at - heard[i].at));
    return { ...seen, gapMs, heard: heard.map(({ capturedAt }) => capturedAt) };
  }
  const everyFrame = Array.from({ length: 499 }, (_, n) => 20 * n);

  test.each([
    ['both ways', ['up', 'down'], ['down', 'up', 'shaky', 'down', 'up']],
    ['towards the node', ['up'], ['down', 'up']],
    ['from the node', ['down'], ['down', 'up', 'shaky', 'down', 'up']],
  ])('loses no frame and repeats none when UDP fails %s for two seconds', (_, ways, expected) => {
    const { heard, gapMs, paths, bySocket } = talk((way, now) => !(ways.includes(way) && now >= 3000 && now < 5000));
    expect(heard).toEqual(everyFrame);
    expect(gapMs).toBeLessThan(250);
    expect(paths).toEqual(expected);
    expect(bySocket.filter((at) => (at > 500 && at < 2800) || at > 6200)).toEqual([]);
  });

  test('stays on WebRTC through 5% loss, and gives up on it after seconds of nothing', () => {
    const random = seededRandom(5);
    const { paths, bySocket } = talk(() => random() > 0.05);
    expect(paths.slice(1)).not.toContain('down');
    expect(bySocket.length).toBeLessThan(100);
    expect(talk((_, now) => now < 3000).paths.at(-1)).toBe('dead');
  });

  test('keeps its capture times through a stall of the page, and follows a step of the clock', () => {
    const clock = new CaptureClock();
    const seenAt = (n) => (n >= 100 && n < 112 ? 112 * 20 : 20 * n) + 20 + (n >= 200 ? 5000 : 0);
    const errors = Array.from({ length: 300 }, (_, n) => clock.stamp(960 * n, seenAt(n)) - 20 * n);
    expect(Math.max(...errors.slice(0, 200).map(Math.abs))).toBeLessThan(5);
    expect(errors.at(-1)).toBeCloseTo(5000, 0);
  });
});

test.each([100, -100])('the delay does not drift in 20 minutes with sound cards %i ppm apart', (ppm) => {
  const { delaysMs, silentMs } = listenForMinutes(20, ppm);
  // Left alone it would move by 120 ms. The buffer lets it wander by a few pitch periods.
  expect(Math.max(...delaysMs) - Math.min(...delaysMs)).toBeLessThan(25);
  expect(silentMs).toBe(0);
});

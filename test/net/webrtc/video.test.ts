import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readFeedback } from '../../../src/net/rtp/feedback.ts';
import { isRtcp, parseRtp, RtpError, writeRtp } from '../../../src/net/rtp/packet.ts';
import { joinAnnexB } from '../../../src/net/rtp/payloads/h264.ts';
import { packetizeVideo, VideoDepacketizer } from '../../../src/net/rtp/payloads/video.ts';
import { readVp8Descriptor } from '../../../src/net/rtp/payloads/vp8.ts';
import { parseRtcp } from '../../../src/net/rtp/rtcp.ts';
import { RepairBuffer } from '../../../src/net/webrtc/repair.ts';
import { VideoReceiver } from '../../../src/net/webrtc/video-receiver.ts';
import { VideoSender } from '../../../src/net/webrtc/video-sender.ts';
import { LossyPath } from '../../support/lossy-path.ts';
import { writeFeedback } from '../../support/rtcp.ts';

const SENDER_EPOCH = 1_790_000_000_000;
const [SPS, PPS] = [Uint8Array.of(0x67, 66, 1), Uint8Array.of(0x68, 2)];

/** Its last byte tells it from its neighbours. */
function frameOf(codec, number, key, bytes) {
  const data = new Uint8Array(bytes).fill(1 + (number % 250));
  if (codec === 'VP8') data.set(key ? [0, 0, 0, 0x9d, 0x01, 0x2a, 16, 0, 16, 0] : [1]);
  else data[0] = key ? 0x65 : 0x41;
  return codec === 'VP8' ? data : joinAnnexB(key ? [SPS, PPS, data] : [data]);
}

/** A camera at 25 fps that makes key frames only when asked, and a receiver at the far end of two paths. */
function call({ codec = 'VP8', kbps = 900, seed = 1, ...link } = {}) {
  const [there, back] = [new LossyPath(seed, link), new LossyPath(seed + 100, { ...link, carriesKbps: undefined })];
  const seen = { now: 0, sent: new Map(), got: [], keysAsked: 0, bySender: [], byReceiver: [], feedback: [] };
  let key = true;
  const sender = new VideoSender({
    ...{ codec, payloadType: 96, ssrc: 7, cname: 'ada' },
    clock: (now) => now + SENDER_EPOCH,
    send: (bytes) => there.send(bytes, seen.now),
    keyWanted: () => {
      seen.keysAsked++;
      key = true;
    },
    judged: (verdict) => seen.bySender.push(verdict),
  });
  const receiver = new VideoReceiver({
    ...{ codec, payloadType: 96, ssrc: 8, cname: 'hall', epochMs: 5_000_000 },
    send: (bytes) => {
      seen.feedback.push(bytes);
      back.send(bytes, seen.now);
    },
    frame: (frame) => seen.got.push({ ...frame, at: seen.now }),
    judged: (verdict) => seen.byReceiver.push(verdict),
  });
  const run = (ms) => {
    for (const end = seen.now + ms; seen.now < end; seen.now++) {
      const { now } = seen;
      if (now % 40 === 0) {
        const data = frameOf(codec, now / 40, key, (key ? 4 : 1) * 5 * kbps);
        seen.sent.set(now + SENDER_EPOCH - 30, data);
        sender.send(packetizeVideo(codec, data), now + SENDER_EPOCH - 30, now);
        key = false;
      }
      for (const bytes of there.take(now)) receiver.receive(bytes, now);
      for (const bytes of back.take(now)) sender.receive(bytes, now);
      if (now >= receiver.dueAt) receiver.poll(now);
    }
  };
  const longestFreeze = () => Math.max(...seen.got.slice(1).map(({ at }, i) => at - seen.got[i].at));
  return Object.assign(seen, { sender, receiver, there, back, run, longestFreeze });
}

describe.each(['VP8', 'H264'])('%s over a lossy path', (codec) => {
  it('delivers every frame of a minute at 5% loss and 100 ms, with its capture time and no key frame', () => {
    const c = call({ codec, delayMs: 50 });
    c.run(1000);
    for (const path of [c.there, c.back]) Object.assign(path, { loss: 0.05, jitterMs: 8 });
    c.run(60_000);
    const late = c.got.slice(25);
    expect(late.length).toBeGreaterThan(1480);
    for (const [i, { capturedAt, data }] of late.entries()) {
      expect(Math.round(capturedAt)).toBe(SENDER_EPOCH - 30 + 40 * (i + 25));
      expect(Buffer.compare(data, c.sent.get(Math.round(capturedAt)))).toBe(0);
    }
    expect(c.keysAsked).toBe(0);
    expect(c.longestFreeze()).toBeLessThan(600);
    expect(c.sender.roundTripMs).toBeGreaterThanOrEqual(99);
    expect(c.sender.roundTripMs).toBeLessThan(120);
    expect([...c.bySender, ...c.byReceiver].filter(({ link }) => link === 'full')).toEqual([]);
  });

  it('asks for a key frame when repair fails, and passes on nothing that builds on the loss', () => {
    const c = call({ codec, delayMs: 50 });
    c.run(2000);
    const victim = 400;
    c.there.drops = (bytes) => !isRtcp(bytes) && parseRtp(bytes).sequenceNumber === victim;
    c.run(5000);
    const jumps = c.got.filter(({ capturedAt }, i) => i > 25 && capturedAt - c.got[i - 1].capturedAt > 41);
    expect(jumps.map(({ key }) => key)).toEqual([true]);
    expect(c.keysAsked).toBe(1);
    expect(c.longestFreeze()).toBeLessThan(1000);
    const nacks = c.feedback.flatMap(readFeedback).filter(({ type }) => type === 'nack');
    expect(nacks.length).toBeGreaterThan(3);
    expect(nacks.every(({ lost }) => `${lost}` === `${victim}`)).toBe(true);
  });
});

describe('congestion', () => {
  it.each([
    ['a deep queue', 3000],
    ['a shallow queue', 60],
  ])('is found at both ends behind %s, with what the link carries', (_, queueMs) => {
    const c = call({ delayMs: 20, queueMs });
    c.run(3000);
    expect([...c.bySender, ...c.byReceiver].every(({ link }) => link === 'clear')).toBe(true);
    c.there.carriesKbps = 500;
    c.run(2600);
    for (const verdicts of [c.bySender, c.byReceiver]) {
      const { kbps } = verdicts.find(({ link }) => link === 'full');
      expect(kbps).toBeGreaterThan(200);
      expect(kbps).toBeLessThan(600);
    }
  });

  it('is not seen in the chance losses of a thin stream', () => {
    const c = call({ kbps: 130, delayMs: 50, loss: 0.05 });
    c.run(300_000);
    expect(c.bySender.length).toBeGreaterThan(400);
    expect([...c.bySender, ...c.byReceiver].filter(({ link }) => link === 'full')).toEqual([]);
  });

  it('reports the loss that repair leaves, and the limit as REMB', () => {
    const c = call({ delayMs: 20, loss: 0.05 });
    c.there.drops = (bytes) => !isRtcp(bytes) && [500, 900, 1300].includes(parseRtp(bytes).sequenceNumber);
    c.receiver.limitKbps = 640;
    c.run(20_000);
    const blocks = c.feedback.flatMap(parseRtcp).flatMap(({ blocks = [] }) => blocks);
    expect(Math.min(...blocks.slice(-5).map(({ cumulativeLost }) => cumulativeLost))).toBe(3);
    const rembs = c.feedback.flatMap(readFeedback).filter(({ type }) => type === 'remb');
    expect(rembs.at(-1)).toEqual({ type: 'remb', ssrc: 8, bitrate: 640_000, ssrcs: [7] });
  });
});

describe('a sender', () => {
  const open = (ssrc = 7) => {
    const packets = [];
    const send = (bytes) => isRtcp(bytes) || packets.push(parseRtp(bytes));
    const sender = new VideoSender({ codec: 'VP8', payloadType: 96, ssrc, cname: 'a', clock: Number, send });
    return { sender, packets };
  };

  it('numbers shared payloads for its own receiver, and leaves them as they were', () => {
    const [early, late] = [open(1), open(2)];
    const payloads = packetizeVideo('VP8', frameOf('VP8', 0, true, 100));
    const before = payloads[0].slice();
    for (let i = 0; i < 300; i++) early.sender.send(payloads, i, i);
    late.sender.send(payloads, 300, 300);
    expect([early, late].map(({ packets }) => readVp8Descriptor(packets.at(-1).payload).pictureId)).toEqual([299, 0]);
    expect(payloads[0]).toEqual(before);
  });

  it('sends again only what is recent, and no more than half as much again however it is asked', () => {
    const { sender, packets } = open();
    const payloads = packetizeVideo('VP8', frameOf('VP8', 0, true, 4000));
    const all = Array.from({ length: 200 }, (_, i) => i);
    for (let frame = 0; frame < 1000; frame++) {
      sender.send(payloads, 40 * frame, 40 * frame);
      const lost = all.map((i) => (4 * frame - i) & 0xffff).reverse();
      sender.receive(writeFeedback({ type: 'nack', ssrc: 8, mediaSsrc: 7, lost }), 40 * frame);
    }
    expect(packets.length).toBeGreaterThan(5000);
    expect(packets.length).toBeLessThanOrEqual(4000 * 1.5 + 300);
    sender.send(payloads, 50_000, 50_000);
    packets.length = 0;
    sender.receive(writeFeedback({ type: 'nack', ssrc: 8, mediaSsrc: 7, lost: [3999, 4000] }), 50_000);
    expect(packets.map(({ sequenceNumber }) => sequenceNumber)).toEqual([4000]);
  });
});

it('puts parameter sets that came once before every H.264 key frame', () => {
  const depacketizer = new VideoDepacketizer('H264');
  const idr = Uint8Array.of(0x65, 9);
  expect(depacketizer.read([idr]).key).toBe(false);
  expect(depacketizer.read([SPS, PPS])).toBeUndefined();
  expect(depacketizer.read([idr])).toEqual({ key: true, data: joinAnnexB([SPS, PPS, idr]) });
});

it('delivers any arrivals in order and once each, across the wrap, and marks every gap', () => {
  const arrivals = fc.array(fc.tuple(fc.integer({ min: 0, max: 60 }), fc.integer({ min: 0, max: 300 })));
  fc.assert(
    fc.property(arrivals, (steps) => {
      const out = [];
      const buffer = new RepairBuffer(65_510, (number, afterLoss) => out.push({ number, afterLoss }));
      let now = 0;
      for (const [number, ms] of steps) {
        buffer.push((65_510 + number) & 0xffff, number, now);
        now += ms;
        buffer.poll(now);
      }
      buffer.poll(now + 1000);
      for (const [i, { number, afterLoss }] of out.entries()) {
        expect(number).toBeGreaterThan(out[i - 1]?.number ?? -1);
        expect(afterLoss).toBe(number !== (out[i - 1]?.number ?? -1) + 1);
      }
      expect(out.at(-1)?.number ?? -1).toBe(Math.max(-1, ...steps.map(([number]) => number)));
      expect(buffer.dueAt).toBe(Number.POSITIVE_INFINITY);
    }),
    { seed: 1 },
  );
});

it.each(['VP8', 'H264'])('takes up %s again after garbage, which raises nothing but RtpError', (codec) => {
  const packet = fc
    .record({ sequenceNumber: fc.nat(0xffff), timestamp: fc.nat(), marker: fc.boolean(), payload: fc.uint8Array() })
    .map((fields) => writeRtp({ ...fields, payloadType: 96, ssrc: 7, csrcs: [] }));
  fc.assert(
    fc.property(fc.array(fc.oneof(packet, fc.uint8Array({ maxLength: 40 }))), (garbage) => {
      const c = call({ codec, kbps: 2000 });
      c.run(200);
      for (const bytes of garbage) {
        for (const end of [c.receiver, c.sender]) {
          try {
            end.receive(bytes, c.now);
          } catch (error) {
            expect(error).toBeInstanceOf(RtpError);
          }
        }
      }
      // A packet from the future has those before it given up, for as long as the repair window lasts.
      c.run(6000);
      expect(c.now - c.got.at(-1).at).toBeLessThan(50);
    }),
    { seed: 2, numRuns: 15 },
  );
});

it('puts a report and a CNAME before all feedback', () => {
  const { run, feedback } = call({ loss: 0.05 });
  run(2000);
  expect(feedback.flatMap((bytes) => readFeedback(bytes))).not.toEqual([]);
  for (const bytes of feedback) {
    expect(parseRtcp(bytes).slice(0, 2)).toMatchObject([
      { type: 'report', ssrc: 8 },
      { type: 'sdes', chunks: [{ ssrc: 8, description: { cname: 'hall' } }] },
    ]);
  }
});

it('sends only FIR where only that was agreed, with a new number each time (RFC 5104, 4.3.1.1)', () => {
  const asked = [];
  const receiver = new VideoReceiver({
    ...{ codec: 'H264', payloadType: 96, ssrc: 8, cname: 'hall', epochMs: 0, feedback: ['ccm fir'] },
    send: (bytes) => asked.push(...readFeedback(parseRtcp(bytes))),
    frame() {},
  });
  const header = { marker: true, payloadType: 96, sequenceNumber: 0, timestamp: 0, ssrc: 7, csrcs: [] };
  receiver.limitKbps = 500;
  for (const sequenceNumber of [0, 2])
    receiver.receive(writeRtp({ ...header, sequenceNumber, payload: Uint8Array.of(0x41, 0x80) }), 0);
  for (const now of [0, 100, 500]) receiver.poll(now);
  expect(asked).toEqual([1, 2].map((sequence) => ({ type: 'fir', ssrc: 8, requests: [{ ssrc: 7, sequence }] })));
});

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { feedbackPacket, readFeedback } from '../../../src/net/rtp/feedback.ts';
import { writeRtp } from '../../../src/net/rtp/packet.ts';
import { ntpTime, parseRtcp, splitRtcp, writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { sdpOf } from '../../support/gateway.ts';
import { writeFeedback } from '../../support/rtcp.ts';
import { GROUPS, hello, lossReport, Rig, START } from './rig.ts';

const hex = (text: string) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const ready = (rig = new Rig(), options = {}) => rig.add(1, options).run(700);
const passing = (a: string[] = [], b: string[] = []) =>
  ready(new Rig(sdpOf(GROUPS[0], 5004, ['H264'], [], ...a), sdpOf(GROUPS[1], 5004, ['H264'], [], ...b)));
const steps = (packets: { sequenceNumber: number }[]) =>
  new Set(packets.slice(1).map(({ sequenceNumber }, i) => (sequenceNumber - packets[i].sequenceNumber) & 0xffff));
const senderReports = (rig: Rig) => rig.rtcp(1, 'report').flatMap(({ sender }) => sender ?? []);

describe('data', () => {
  test('speakers on both sides keep their SSRC, CSRCs and timestamps, and are translated once', () => {
    const rig = ready();
    for (const listener of [20, 21, 22]) rig.tell(1, listener, hello(listener));
    rig.run(1000, () => [rig.speak(0, 10, { csrcs: [5] }), rig.speak(1, 20)]);
    expect(rig.codec.opened).toBe(2);
    expect(
      rig
        .rtp(1)
        .map(({ ssrc, csrcs, payloadType, timestamp, payload }) => [ssrc, csrcs, payloadType, timestamp, [...payload]]),
    ).toEqual(Array.from({ length: 50 }, (_, i) => [10, [5], 26, 90 * (700 + 20 * i), [3, 2, 1]]));
    expect(new Set(rig.rtp(0).map(({ ssrc, payloadType }) => `${ssrc} ${payloadType}`))).toEqual(new Set(['20 31']));
    expect(steps(rig.rtp(1))).toEqual(new Set([1]));
  });

  test('a format that both list passes at once and in any order, with the payload type of the other side', () => {
    const b = `v=0\nc=IN IP4 ${GROUPS[1]}\nm=audio 5004 RTP/AVP 8 120\na=rtpmap:120 lpc/8000`;
    const rig = ready(new Rig(sdpOf(GROUPS[0], 5004, [], ['LPC']), b));
    const sent = [1, 2, 4, 3, 9].map((sequenceNumber) => rig.speak(0, 10, { sequenceNumber, marker: false }));
    expect(rig.rtp(1).map(({ bytes }) => bytes)).toEqual(sent.map((bytes) => bytes.with(1, 120)));
    expect(rig.codec.opened).toBe(0);
  });

  test("H.264's parameter sets leave the SDP file with each key frame, and no number is used twice", () => {
    const rig = passing(['a=fmtp:96 sprop-parameter-sets=Z0I=,aM4=']);
    const nals = { 1: '6501', 2: '4102', 4: '7c8504', 3: '4103', 5: '7c4505' };
    for (const sequenceNumber of [1, 2, 4, 3, 5]) {
      rig.speak(0, 10, { sequenceNumber, timestamp: Math.min(4, sequenceNumber), payload: hex(nals[sequenceNumber]) });
    }
    const inOrder = rig.rtp(1).sort((a, b) => a.sequenceNumber - b.sequenceNumber);
    expect(inOrder.map(({ payload }) => Buffer.from(payload).toString('hex')).join(' ')).toBe(
      '6742 68ce 6501 4102 4103 6742 68ce 7c8504 7c4505',
    );
    expect(steps(inOrder)).toEqual(new Set([1]));
  });

  test('speakers past the limit wait for a pause, and codecs are freed after silence', () => {
    const rig = ready(new Rig(), { maxSpeakers: 2 });
    const heard = () => [...new Set(rig.rtp(1).map(({ ssrc }) => ssrc))];
    rig.run(1000, () => [10, 11, 12].map((ssrc) => rig.speak(0, ssrc)));
    expect(heard()).toEqual([10, 11]);
    expect(rig.lines.filter((line) => /not carrying 198.51.100.12 .*limit/.test(line))).toHaveLength(1);
    rig.run(1200, () => [11, 12].map((ssrc) => rig.speak(0, ssrc)));
    expect(heard()).toEqual([10, 11, 12]);
    rig.run(11_000);
    expect(rig.codec).toMatchObject({ opened: 3, closed: 3 });
  });

  test('the filter takes an SSRC, an address or a CNAME, and the others keep their mappings', () => {
    const rig = ready(new Rig(), { only: ['0x0a', '198.51.100.11', 'USER12@example'] });
    const all = [10, 11, 12, 13];
    rig.run(200, () => all.map((ssrc) => rig.speak(0, ssrc)));
    for (const ssrc of all) rig.tell(0, ssrc, hello(ssrc));
    rig.run(200, () => all.map((ssrc) => rig.speak(0, ssrc)));
    expect(all.map((ssrc) => rig.rtp(1).filter((each) => each.ssrc === ssrc).length)).toEqual([20, 20, 20, 0]);
    expect(rig.rtcp(1, 'sdes').map(({ chunks }) => chunks[0].ssrc)).toContain(13);
  });

  test('a side that is listened on is answered where its RTP comes from, until it falls silent', () => {
    const rig = ready(new Rig(sdpOf('0.0.0.0', 5004, ['H261'])));
    rig.run(200, () => rig.speak(1, 20));
    expect(rig.rtp(0)).toEqual([]);
    rig.run(200, () => Array.from({ length: 12 }, (_, i) => rig.speak(0, 100 + i)));
    rig.run(15_000, () => rig.speak(1, 20));
    expect(new Set(rig.rtp(0).map(({ to }) => `${to?.address}:${to?.port}`)).size).toBe(8);
    expect(rig.rtp(0)[0].to).toEqual({ address: '198.51.100.100', port: 7000 });
    expect(rig.now - Number(rig.rtp(0).at(-1)?.at)).toBeGreaterThan(4900);
  });

  test('what another translator sends back round is dropped', () => {
    const rig = ready();
    rig.run(5000, () => {
      rig.speak(0, 10);
      const { bytes } = rig.rtp(1).at(-1) ?? {};
      if (bytes) rig.deliver({ side: 1, channel: 'rtp', bytes, from: { address: '203.0.113.1', port: 9 } });
    });
    expect([rig.rtp(0).length, rig.rtp(1).length]).toEqual([0, 250]);
    expect(new Set(rig.drops)).toEqual(new Set(['SSRC collision or loop']));
  });

  test('garbage and a flood of SSRCs cost a speaker nothing', () => {
    const rig = ready();
    const from = { address: '203.0.113.1', port: 9 };
    const samples = [
      writeRtcp([...hello(30), { type: 'bye', ssrcs: [10] }]),
      hex('80cc0004 00000063 414d4757 00000001 00000009'),
    ];
    const garbled = fc
      .tuple(fc.constantFrom(...samples), fc.nat(19), fc.nat(255))
      .map(([bytes, at, to]) => bytes.with(at, to));
    const junk = fc.sample(fc.oneof(fc.uint8Array({ maxLength: 40 }), garbled), { seed: 7, numRuns: 2000 });
    let ssrc = 1000;
    rig.run(2000, () => {
      rig.speak(0, 10);
      for (const [i, bytes] of junk.splice(0, 20).entries())
        rig.deliver({ side: 0, channel: i % 2 ? 'rtp' : 'rtcp', bytes, from });
      for (let i = 0; i < 60; i++) {
        const fields = {
          marker: true,
          payloadType: 31,
          sequenceNumber: 1,
          timestamp: 0,
          csrcs: [],
          payload: hex('00'),
        };
        rig.deliver({ side: 0, channel: 'rtp', bytes: writeRtp({ ...fields, ssrc: ssrc++ }), from });
      }
    });
    expect(rig.rtp(1).map((each) => each.ssrc)).toEqual(new Array(100).fill(10));
  });
});

describe('control', () => {
  // A CNAME, an item of an unknown type, and a reason that is not UTF-8: parsing and writing again would change them.
  const [sdes, bye] = [hex('81ca0003 00000014 01016163 02ffee00'), hex('81cb0002 00000014 02fffe00')];

  test('SDES, APP and BYE cross byte for byte, and the reports beside them do not', () => {
    const rig = ready();
    const app = hex('81cc0003 00000014 54455354 01020304');
    rig.tell(1, 20, Buffer.concat([writeRtcp(lossReport(20, 10, 0.5)), sdes, app, bye]));
    const [{ bytes }] = rig.rtcp(0, 'bye');
    expect(splitRtcp(Uint8Array.from(bytes))).toEqual([hex('80c90001 00000014'), sdes, app, bye]);
  });

  test("a speaker's BYE follows its last picture, and stragglers do not bring it back", () => {
    const rig = ready();
    rig.run(100, () => rig.speak(1, 20));
    rig.speak(1, 20, { marker: false });
    rig.tell(1, 20, bye);
    rig.run(400, () => rig.speak(1, 20));
    expect(rig.rtp(0)).toHaveLength(6);
    expect(rig.rtcp(0, 'bye')).toHaveLength(1);
    expect(rig.codec.closed).toBe(1);
  });

  test("it reports as a receiver to the speaker, and as a sender with the speaker's wall clock", () => {
    const rig = ready();
    const skew = 3_600_000;
    const sender = { ...ntpTime(rig.now + skew), rtpTimestamp: 90 * 700, packetCount: 999, octetCount: 999 };
    rig.tell(0, 10, [{ type: 'report', ssrc: 10, sender, blocks: [] }]);
    let count = 0;
    rig.run(4000, () => rig.speak(0, 10, { sequenceNumber: Math.floor(1.25 * count++) }));
    const { ssrc, blocks } = rig.rtcp(0, 'report').findLast((each) => each.blocks.length > 0) ?? {};
    expect([ssrc, blocks?.[0].ssrc]).toEqual([1, 10]);
    expect(Number(blocks?.[0].fractionLost) / 256).toBeCloseTo(0.2, 1);
    expect(senderReports(rig).length).toBeGreaterThan(2);
    for (const { ntpSeconds, ntpFraction, rtpTimestamp, packetCount, octetCount } of senderReports(rig)) {
      const ms = 1000 * (ntpSeconds - ntpTime(START + skew).ntpSeconds + ntpFraction / 2 ** 32);
      expect(ms).toBeCloseTo(rtpTimestamp / 90, 1);
      expect(octetCount).toBe(3 * packetCount);
    }
    expect(rig.rtcp(1, 'sdes').map(({ chunks }) => chunks[0].description.cname)).toContain('198.51.100.10');
  });

  test('a speaker without reports is timed by its quickest packets', () => {
    const rig = ready();
    rig.run(6000, () => rig.speak(0, 10));
    expect(senderReports(rig)).toEqual([]);
    rig.run(3000, () => rig.speak(0, 10, { timestamp: 90 * (rig.now - START - (rig.now % 200 === 0 ? 0 : 15)) }));
    const { ntpSeconds, ntpFraction, rtpTimestamp } = senderReports(rig)[0];
    const ms = 1000 * (ntpSeconds - ntpTime(START).ntpSeconds + ntpFraction / 2 ** 32);
    expect(Math.abs(ms - rtpTimestamp / 90)).toBeLessThan(1);
  });

  test('an IVS side has bare SDES, no SR, and reports by unicast', () => {
    const rig = ready(new Rig(undefined, sdpOf(GROUPS[1], 5004, ['JPEG'], [], 'a=x-ivs:5010 5011')));
    rig.tell(0, 10, hello(10));
    rig.run(9000, () => [rig.speak(0, 10), rig.speak(1, 20)]);
    const described = rig.rtcp(1, 'sdes').find(({ chunks }) => chunks[0].ssrc === 10);
    expect([described?.to?.port, parseRtcp(described?.bytes ?? hex('')).length]).toEqual([5010, 1]);
    expect(senderReports(rig)).toEqual([]);
    const places = rig.rtcp(1, 'report').flatMap(({ blocks, to }) => blocks.map(() => `${to?.address}:${to?.port}`));
    expect(new Set(places)).toEqual(new Set(['198.51.100.20:5011']));
    expect(Number(rig.rtcp(0, 'report').find(({ sender }) => sender)?.at) - START).toBeLessThan(800);
  });

  test('two IVS sides can have the same ports', () => {
    const rig = ready(
      new Rig(
        ...(['H261', 'JPEG'] as const).map((format, i) => sdpOf(GROUPS[i], 5004, [format], [], 'a=x-ivs:5010 5011')),
      ),
    );
    rig.run(1000, () => rig.speak(0, 10, { payload: new Uint8Array(1210) }));
    for (const side of [0, 1] as const) rig.tell(side, 20, lossReport(20, 10, 0.5));
    rig.speak(0, 10);
    expect([rig.codec.kbps < 250, rig.drops]).toEqual([true, []]);
  });

  test.each([
    ['pli', []],
    ['fir', ['a=rtcp-fb:31 ccm fir']],
  ] as const)('after a loss it asks the speaker by %s', (type, lines) => {
    const rig = ready(new Rig(sdpOf(GROUPS[0], 5004, ['H261'], [], ...lines)));
    for (const sequenceNumber of [1, 2, 4]) rig.speak(0, 10, { sequenceNumber, timestamp: sequenceNumber });
    expect(rig.run(200).rtcp(0, type)).toHaveLength(1);
  });

  test("listeners' requests make key frames, two a second at most, or reach a speaker whose video passes", () => {
    const [translating, through] = [ready(), passing()];
    for (const rig of [translating, through]) {
      rig.run(100, () => rig.speak(0, 10));
      rig.run(2000, () => rig.tell(1, 20, writeFeedback({ type: 'pli', ssrc: 20, mediaSsrc: 10 })));
      rig.tell(1, 20, [...hello(20), feedbackPacket({ type: 'nack', ssrc: 20, mediaSsrc: 10, lost: [7] })]);
    }
    const feedback = (rig: Rig) =>
      rig.sent.flatMap(({ side, channel, bytes }) => (side === 0 && channel === 'rtcp' ? readFeedback(bytes) : []));
    expect([translating.codec.keys, feedback(translating)]).toEqual([5, []]);
    expect(feedback(through)).toEqual([
      ...new Array(4).fill({ type: 'pli', ssrc: 1, mediaSsrc: 10 }),
      { type: 'nack', ssrc: 1, mediaSsrc: 10, lost: [7] },
    ]);
  });

  test("reported loss lowers the encoder's rate, or is told to a speaker whose video passes", () => {
    const [translating, through] = [ready(), passing()];
    for (const rig of [translating, through]) {
      const speak = () => rig.speak(0, 10, { payload: new Uint8Array(1210) });
      rig.run(1000, speak).tell(1, 20, lossReport(20, 10, 0.5));
      rig.run(2000, speak);
    }
    const [wish] = through.rtcp(0, 'other').flatMap((packet) => readFeedback([packet]));
    for (const kbps of [translating.codec.kbps, wish.type === 'remb' ? wish.bitrate / 1000 : 0]) {
      expect(kbps).toBeGreaterThan(150);
      expect(kbps).toBeLessThan(250);
    }
  });
});

describe('two gateways', () => {
  const talk = (rig: Rig) => () => [rig.speak(0, 10), rig.speak(1, 20)];
  const expectEachOnce = (rig: Rig, count: number) => {
    for (const [side, ssrc] of [
      [1, 10],
      [0, 20],
    ] as const) {
      expect(rig.rtp(side).map((each) => each.ssrc)).toEqual(new Array(count).fill(ssrc));
      expect(steps(rig.rtp(side))).toEqual(new Set([1]));
    }
  };

  test('started together in mid-talk, they carry each packet and each description once', () => {
    const rig = new Rig().add(2).add(1);
    rig.run(5600, talk(rig)).tell(1, 21, hello(21));
    expectEachOnce(rig.run(100), 250);
    const mappings = [0, 1].map((side) =>
      rig.rtcp(side as 0 | 1, 'sdes').filter(({ chunks }) => chunks[0].ssrc === 21),
    );
    expect(mappings.map(({ length }) => length)).toEqual([1, 0]);
  });

  test('a latecomer takes nothing, even with the better rank', () => {
    const rig = new Rig().add(2).run(700);
    rig.run(1000, talk(rig)).add(1).run(4000, talk(rig));
    expectEachOnce(rig, 250);
    expect(new Set(rig.rtp(1).map(({ by }) => by))).toEqual(new Set([2]));
  });

  test.each([
    ['dies', 3600],
    ['is stopped', 60],
  ])('when one %s, the other goes on with its numbers', (how, gapMs) => {
    const rig = new Rig().add(1).add(2).run(700);
    rig.run(2000, talk(rig));
    if (how !== 'dies') rig.gateways.get(1)?.close();
    rig.gateways.delete(1);
    const diedAt = rig.now;
    rig.run(6000, talk(rig));
    expect(Number(rig.rtp(1).find(({ by }) => by === 2)?.at) - diedAt).toBeLessThan(gapMs);
    expectEachOnce(rig, rig.rtp(1).length);
  });

  test('after a stall in which both carried a speaker, one gives way', () => {
    const rig = new Rig().add(1).add(2).run(700);
    const stalled = rig.run(1000, talk(rig)).gateways.get(1);
    rig.gateways.delete(1);
    rig.run(5000, talk(rig));
    if (stalled) rig.gateways.set(1, stalled);
    rig.run(200, talk(rig)).sent.length = 0;
    expectEachOnce(rig.run(1000, talk(rig)), 50);
  });

  test.each([
    ['filters', { only: ['10'] }, { only: ['11'] }],
    ['the limit', { maxSpeakers: 1 }, {}],
  ])('they share speakers by %s, from the first packet', (_how, first, second) => {
    const rig = new Rig().add(1, first).add(2, second).run(700);
    rig.run(1000, () => [rig.speak(0, 10), rig.speak(0, 11)]);
    const carried = rig.rtp(1).map(({ by, ssrc }) => `${by} ${ssrc}`);
    expect(carried.sort()).toEqual([...new Array(50).fill('1 10'), ...new Array(50).fill('2 11')]);
  });
});

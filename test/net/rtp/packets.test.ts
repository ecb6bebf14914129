import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRtp, RtpError, writeRtp } from '../../../src/net/rtp/packet.ts';
import { middleBits, ntpTime, parseRtcp, type RtcpPacket, writeRtcp } from '../../../src/net/rtp/rtcp.ts';

const SEEDED = { seed: 6, numRuns: 300 };
const word = fc.nat(2 ** 32 - 1);
const text = fc.string({ unit: 'grapheme', maxLength: 5 });
const hex = (digits: string) => new Uint8Array(Buffer.from(digits.replaceAll(' ', ''), 'hex'));

const rtpPacket = fc.record({
  marker: fc.boolean(),
  payloadType: fc.oneof(fc.nat(63), fc.integer({ min: 96, max: 127 })),
  sequenceNumber: fc.nat(0xffff),
  timestamp: word,
  ssrc: word,
  csrcs: fc.array(word, { maxLength: 15 }),
  payload: fc.uint8Array(),
});

const block = fc.record({
  ssrc: word,
  fractionLost: fc.nat(255),
  cumulativeLost: fc.integer({ min: -(2 ** 23), max: 2 ** 23 - 1 }),
  highestSequence: word,
  jitter: word,
  lastSenderReport: word,
  delaySinceSenderReport: word,
});
const sender = fc.record({
  ntpSeconds: word,
  ntpFraction: word,
  rtpTimestamp: word,
  packetCount: word,
  octetCount: word,
});
const priv = fc.tuple(text, text).map((item) => new Map([item]));
const description = fc.record(
  { cname: text, name: text, note: text, priv },
  { requiredKeys: [], noNullPrototype: true },
);
const optional = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined });
const rtcpPacket = fc.oneof(
  fc.record({ type: fc.constant('report'), ssrc: word, sender: optional(sender), blocks: fc.array(block) }),
  fc.record({ type: fc.constant('sdes'), chunks: fc.array(fc.record({ ssrc: word, description })) }),
  fc.record({ type: fc.constant('bye'), ssrcs: fc.array(word), reason: optional(fc.string({ minLength: 1 })) }),
  fc.record({ type: fc.constant('pli'), ssrc: word, mediaSsrc: word }),
  fc.record({
    type: fc.constant('fir'),
    ssrc: word,
    requests: fc.array(fc.record({ ssrc: word, sequence: fc.nat(255) }), { minLength: 1 }),
  }),
) as fc.Arbitrary<RtcpPacket>;
const compound = fc.array(rtcpPacket, { minLength: 1, maxLength: 4 });

test('an RTP packet parses back', () => {
  fc.assert(
    fc.property(rtpPacket, (packet) => {
      expect(parseRtp(writeRtp(packet))).toEqual(packet);
    }),
    SEEDED,
  );
});

test('a compound RTCP packet parses back', () => {
  fc.assert(
    fc.property(compound, (packets) => {
      expect(parseRtcp(writeRtcp(packets))).toEqual(packets);
    }),
    SEEDED,
  );
});

test.each([
  ['RTP', parseRtp, rtpPacket.map(writeRtp)],
  ['RTCP', parseRtcp, compound.map(writeRtcp)],
])('damaged %s is read or refused, and nothing else', (_name, parse, datagram) => {
  const changes = fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 3 });
  fc.assert(
    fc.property(datagram, changes, optional(fc.nat(60)), (bytes, edits, length) => {
      for (const [at, value] of edits) bytes[at % bytes.length] = value;
      try {
        parse(bytes.subarray(0, length));
      } catch (error) {
        expect(error).toBeInstanceOf(RtpError);
      }
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('the payload is without extension and padding', () => {
  const packet = parseRtp(hex('b1e0 0001 00000002 00000003 00000004 bede0001 10aa0000 cafe 0002'));
  expect(packet).toMatchObject({ marker: true, payloadType: 96, csrcs: [4], payload: hex('cafe') });
});

test.each([
  ['8060 0001 00000002 000000', 'too short'],
  ['4060 0001 00000002 00000003', 'version 2'],
  ['80c8 0001 00000002 00000003', 'RTCP where RTP belongs'],
  ['8260 0001 00000002 00000003 00000004', 'longer than its packet'],
  ['9060 0001 00000002 00000003 bede0002 00000000', 'longer than its packet'],
  ['a060 0001 00000002 00000003 0003', 'padding'],
  ['a060 0001 00000002 00000003 0000', 'padding'],
])('RTP %s is refused: %s', (digits, reason) => {
  expect(() => parseRtp(hex(digits))).toThrow(reason);
});

test.each([
  ['', 'too short'],
  ['80c90001 00000001 00', 'too short'],
  ['80600001 00000001', 'not RTCP'],
  ['80c90002 00000001', 'longer than its datagram'],
  ['81c90001 00000001', 'shorter than its contents'],
  ['a0c90002 00000001 00000004 80c90001 00000001', 'padding inside'],
  ['81ca0002 00000001 01056162', 'SDES longer'],
  ['81ca0002 00000001 01026162', 'SDES longer'],
  ['81cb0002 00000001 09616263', 'shorter than its contents'],
])('RTCP %s is refused: %s', (digits, reason) => {
  expect(() => parseRtcp(hex(digits))).toThrow(reason);
});

test('a long SDES item is cut between characters, and CNAME and NAME outlast the others', () => {
  const long = 'é'.repeat(200);
  const chunks = [{ ssrc: 1, description: { note: long, cname: long, name: long } }];
  const kept = { cname: 'é'.repeat(127), name: 'é'.repeat(127) };
  expect(parseRtcp(writeRtcp([{ type: 'sdes', chunks }]))).toEqual([
    { type: 'sdes', chunks: [{ ssrc: 1, description: kept }] },
  ]);
});

test("NTP time is as in RFC 3550's figure 2", () => {
  const time = ntpTime(Date.parse('1995-11-10T11:33:25.125Z'));
  expect(time).toEqual({ ntpSeconds: 0xb44db705, ntpFraction: 0x20000000 });
  expect(middleBits(time)).toBe(0xb7052000);
});

test('a packet of any unknown type after the first is passed over (RFC 3550, A.2)', () => {
  const packets = parseRtcp(hex('80c90001 00000007 80f00000 81cb0001 00000007'));
  expect(packets.map(({ type }) => type)).toEqual(['report', 'other', 'bye']);
});

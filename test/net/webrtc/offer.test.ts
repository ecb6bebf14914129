import fc from 'fast-check';
import { expect, test } from 'vitest';
import { writeRtp } from '../../../src/net/rtp/packet.ts';
import { writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { parseSdp } from '../../../src/net/sdp/sdp.ts';
import { Bundle } from '../../../src/net/webrtc/bundle.ts';
import { DescriptionError } from '../../../src/net/webrtc/description.ts';
import { OfferError, readOffer, writeAnswer } from '../../../src/net/webrtc/offer.ts';
import { H264, OPUS, offerOf } from '../../support/offers.ts';

const OWN = 'a=ice-ufrag:ours\r\na=setup:active\r\na=candidate:1 1 UDP 1 192.0.2.1 8080 typ host\r\n';
const h264 = (type, profile, mode = 1) =>
  `${type} H264/90000\r\na=fmtp:${type} packetization-mode=${mode};profile-level-id=${profile}`;
const MANY = [
  '98 VP9/90000',
  h264(100, 'f4001f'),
  h264(101, '42001f', 0),
  h264(102, '42e01f'),
  '96 VP8/90000',
  h264(104, '64001f'),
];
const typesOf = (offer) =>
  parseSdp(writeAnswer(offer, OWN)).media.map(({ formats }) => formats.map((f) => f.payloadType));

test('an encoder gets the first codec that will do, and a player one of each', () => {
  const sections = [
    ['video', MANY],
    ['audio', ['0 PCMU/8000', ...OPUS]],
  ];
  expect(typesOf(readOffer(offerOf('sendrecv', sections), 'up'))).toEqual([[101], [111]]);
  expect(typesOf(readOffer(offerOf('sendrecv', sections), 'down'))).toEqual([[96, 104], [111]]);
});

test('a data channel is declined in its place, and only offered feedback is answered', () => {
  const offer = readOffer(
    `${offerOf('recvonly')}m=application 9 UDP/DTLS/SCTP webrtc-datachannel\r\na=mid:2\r\n`,
    'down',
  );
  const answer = writeAnswer(offer, OWN);
  expect(parseSdp(answer).media.map(({ media, port }) => `${media} ${port}`)).toEqual([
    'audio 9',
    'video 9',
    'application 0',
  ]);
  expect(answer.match(/^a=(group|rtcp-fb).*/gm)).toEqual(['a=group:BUNDLE 0 1', 'a=rtcp-fb:96 nack']);
});

test('an encoder need not name its sources, and then the first to send a payload type has its track', () => {
  const sorter = (sdp) => {
    const bundle = new Bundle(readOffer(sdp, 'up').tracks);
    return (bytes) => `${bundle.tracksOf(bytes).map(({ kind }) => kind)}`;
  };
  const rtp = (ssrc, payloadType) =>
    writeRtp({
      ssrc,
      payloadType,
      marker: false,
      sequenceNumber: 0,
      timestamp: 0,
      csrcs: [],
      payload: Uint8Array.of(1),
    });
  const reports = (...ssrcs) => writeRtcp(ssrcs.map((ssrc) => ({ type: 'report', ssrc, blocks: [] })));
  const unnamed = sorter(offerOf('sendonly').replaceAll('a=ssrc', 'a=x'));
  const packets = [reports(5), rtp(5, 96), rtp(6, 96), rtp(7, 111), rtp(5, 97), reports(7), reports(5, 7, 5)];
  expect(packets.map(unnamed)).toEqual(['', 'video', '', 'audio', 'video', 'audio', 'video,audio']);
  const named = sorter(offerOf('sendonly').replaceAll('111', '96'));
  expect([reports(701), rtp(5, 96), rtp(700, 96), rtp(701, 96)].map(named)).toEqual(['video', '', 'audio', 'video']);
});

test('feedback is agreed for each payload type (RFC 4585, 4.2)', () => {
  const formats = ['96 VP8/90000\r\na=rtcp-fb:* ccm fir', `${h264(102, '42e01f')}\r\na=rtcp-fb:102 NACK  pli`];
  const offer = readOffer(offerOf('recvonly', [['video', formats]]), 'down');
  expect(writeAnswer(offer, OWN).match(/(?<=rtcp-fb:).*/g)).toEqual(['96 ccm fir', '102 nack pli', '102 ccm fir']);
});

test('line ends and letter case change nothing', () => {
  const offer = offerOf('sendonly');
  expect(readOffer(offer.replaceAll('\r', '').replace('H264', 'h264'), 'up')).toEqual(readOffer(offer, 'up'));
});

test.each([
  [offerOf('inactive'), 'sendonly or sendrecv'],
  [offerOf('sendonly', [['audio', ['0 PCMU/8000']]]), 'Opus'],
  [offerOf('sendonly', [['video', [h264(96, '6e001f')]]]), 'Baseline, Main or High'],
  [
    offerOf('sendonly', [
      ['video', H264],
      ['video', H264],
    ]),
    'one of each',
  ],
  [offerOf('sendonly', []), 'one of each'],
  [offerOf('sendonly').replace('BUNDLE 0 1', 'BUNDLE 0'), 'BUNDLE'],
  [offerOf('sendonly').replaceAll('a=ssrc', 'a=x').replaceAll('111', '96'), 'a=ssrc'],
  [offerOf('sendonly').replace('UDP/TLS/RTP/SAVPF', 'RTP/AVP'), 'SAVPF'],
])('offer %# is refused with its reason', (offer, reason) => {
  expect(() => readOffer(offer, 'up')).toThrow(OfferError);
  expect(() => readOffer(offer, 'up')).toThrow(reason);
});

test('a damaged offer is refused or answered section by section, and none of its own text comes back', () => {
  const lines = offerOf('sendrecv', [
    ['audio', OPUS],
    ['video', MANY],
  ]).split('\r\n');
  const text = fc.oneof(
    fc.constantFrom('', ...lines),
    fc.string({ unit: 'binary', maxLength: 12 }).map((s) => `${s}<>`),
  );
  const edits = fc.array(fc.tuple(fc.nat(lines.length - 1), fc.nat(40), text), { maxLength: 3 });
  const outcomes = new Set();
  const check = (changes, direction) => {
    const damaged = [...lines];
    for (const [line, kept, put] of changes) damaged[line] = damaged[line].slice(0, kept > 30 ? 0 : kept) + put;
    const sdp = damaged.join('\r\n');
    let offer: ReturnType<typeof readOffer>;
    try {
      offer = readOffer(sdp, direction);
    } catch (error) {
      outcomes.add(error.constructor);
      expect(error.message).not.toContain('<>');
      return;
    }
    outcomes.add('answered');
    const answer = writeAnswer(offer, OWN);
    expect(answer).not.toContain('<>');
    const offered = parseSdp(sdp).media;
    const answered = parseSdp(answer).media;
    expect(answered.map(({ media }) => media)).toEqual(offered.map(({ media }) => media));
    for (const [i, types] of typesOf(offer).entries())
      expect(offered[i].formats.map(({ payloadType }) => payloadType)).toEqual(expect.arrayContaining(types));
  };
  fc.assert(fc.property(edits, fc.constantFrom('up', 'down'), check), { seed: 9725, numRuns: 400 });
  expect(outcomes).toEqual(new Set(['answered', OfferError, DescriptionError]));
});

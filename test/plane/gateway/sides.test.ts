import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SdpError } from '../../../src/net/sdp/sdp.ts';
import { readSide } from '../../../src/net/sdp/side.ts';
import { planLanes } from '../../../src/plane/gateway/routes.ts';
import { type Format, sdpOf, sideOf } from '../../support/gateway.ts';

const HEAD = 'v=0\nc=IN IP4 239.0.0.1/16\n';
const BOTH = `${HEAD}m=video 5004 RTP/AVP 96 32\na=rtpmap:96 h264/90000\na=rtcp-mux\nm=audio 5006 RTP/AVP 0\na=rtcp:6000\n`;
const plan = (a: string, b: string, hasAv = true) => planLanes([sideOf('a.sdp', a), sideOf('b.sdp', b)], hasAv);
const audio = (...formats: Format[]) => sdpOf('239.0.0.1', 5004, [], formats);
const video = (format: Format, ...more: string[]) => sdpOf('239.0.0.1', 5004, [format], [], ...more);
const routesOf = (...args: Parameters<typeof plan>) =>
  plan(...args).lanes[0].routes.map((routes) =>
    [...routes.values()].map(({ to, passes }) => (passes ? '=' : to.encoding)).join(),
  );

test('a side is read the same however it was saved', () => {
  const side = readSide(BOTH);
  expect(side.video).toMatchObject({ rtcpPort: 5004, ttl: 16, formats: [{ encoding: 'H264', clockRate: 90_000 }] });
  expect(side.audio).toMatchObject({ rtp: { address: '239.0.0.1', port: 5006 }, rtcpPort: 6000 });
  expect(side.notes).toEqual([expect.stringMatching(/^line 3: payload type 32 \(MPV\) is not supported/)]);
  expect(readSide(Buffer.from(`\ufeff${BOTH.replaceAll('\n', '\r\n')}`))).toEqual(side);
});

test.each([
  [['31  CCM\tFIR'], 'fir'],
  [['* ccm fir', '31 nack pli'], 'pli'],
  [['31 ccm fir', '32 nack pli'], 'fir'],
  [['32 ccm fir'], 'pli'],
])('with the feedback %j, H.261 is asked for key frames by %s', (offered, kind) => {
  const lines = offered.map((one) => `a=rtcp-fb:${one}\n`).join('');
  expect(readSide(`${HEAD}m=video 5004 RTP/AVP 31 32\n${lines}`).video.keyRequest).toBe(kind);
});

test.each([
  ['m=video 5004 RTP/AVP 96\na=rtpmap:96 H265/90000', 'line 4: payload type 96 (H265) is not supported'],
  ['m=video 5004 RTP/AVP 96', 'line 3: payload type 96 has no a=rtpmap line'],
  ['m=audio 5004 RTP/AVP 18 101\na=rtpmap:101 telephone-event/8000', 'line 3: payload type 18 (G729)'],
  ['m=audio 5004 RTP/AVP 96\na=rtpmap:96 L16/48000/6', 'line 4: payload type 96 (L16) needs one channel or two'],
  // RFC 5761, 4.
  ['m=video 5004 RTP/AVP 80\na=rtpmap:80 VP8/90000', 'line 4: payload type 80 (VP8) would be taken for RTCP'],
  ['m=audio 5004 RTP/SAVP 0', 'line 3: only plain RTP/AVP'],
  ['m=audio 0 RTP/AVP 0', 'line 3: port 0'],
  ['m=video 5004 RTP/AVP 31\nm=audio 5005 RTP/AVP 0', 'line 4: audio and video need ports of their own'],
  ['m=audio 5004 RTP/AVP 0\na=x-ivs:5', 'line 4: expected a=x-ivs'],
])('%j is refused by its line', (body, message) => {
  expect(() => readSide(HEAD + body)).toThrow(message);
});

test('a garbled file is read or refused, and nothing else', () => {
  fc.assert(
    fc.property(fc.nat(BOTH.length), fc.nat(6), fc.string({ maxLength: 4 }), (at, length, text) => {
      try {
        readSide(BOTH.slice(0, at) + text + BOTH.slice(at + length));
      } catch (error) {
        expect(error).toBeInstanceOf(SdpError);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('each format passes, or goes to the first that can be written', () => {
  expect(routesOf(audio('GSM', 'PCMU', 'LPC', 'DTMF'), audio('opus', 'PCMU', 'DTMF'))).toEqual([
    'OPUS,=,=',
    'PCMU,=,=',
  ]);
  expect(routesOf(audio('GSM'), audio('G722'))).toEqual(['G722', '']);
  const profile = (id: string) => video('H264', `a=fmtp:96 profile-level-id=${id}`);
  expect(routesOf(profile('64001f'), profile('42e01f'))).toEqual(['H264', '=']);
  expect(routesOf(profile('64001f'), video('H264'))).toEqual(['=', '=']);
});

test.each([
  ['64001f', '4d001f', ['H264', '=']],
  ['4D001F', '4DE01F', ['H264', '=']],
  ['4de01f', '42e01f', ['=', '=']],
  ['42e028', '42e00c', ['H264', '=']],
  ['42e01f', '42e00c;max-fs=3600;max-mbps=108000', ['=', '=']],
])('H.264 passes only within the profile and level of its receiver (RFC 6184, 8.1): %s and %s', (a, b, routes) => {
  const profile = (id: string) => video('H264', `a=fmtp:96 profile-level-id=${id}`);
  expect(routesOf(profile(a), profile(b))).toEqual(routes);
});

test('what cannot cross is named', () => {
  expect(() => plan(audio('LPC'), audio('PCMU'))).toThrow(
    'a.sdp: line 3: payload type 7 (LPC) is not carried to b.sdp',
  );
  expect(() => plan(audio('PCMU'), video('VP8'))).toThrow('a.sdp has only audio, and b.sdp has only video');
  expect(plan(BOTH, audio('PCMU')).notes).toContain('b.sdp has no video, so none is carried.');
});

test('without node-av, plain formats are chosen, and anything else says what to install', () => {
  expect(routesOf(audio('DVI4'), audio('opus', 'L16'), false)).toEqual(['L16', 'DVI4']);
  expect(routesOf(video('VP8'), video('VP8'), false)).toEqual(['=', '=']);
  expect(() => plan(video('VP8'), video('JPEG'), false)).toThrow('npm install --ignore-scripts node-av');
});

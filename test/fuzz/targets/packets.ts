/** RTP, RTCP and the payloads of sound. */
import { OpusRegrouper } from '../../../src/codec/audio/opus-packets.ts';
import { PLAIN_CODECS } from '../../../src/codec/audio/payloads.ts';
import { keyFramesWanted, readFeedback } from '../../../src/net/rtp/feedback.ts';
import { parseRtp, RtpError, writeRtp } from '../../../src/net/rtp/packet.ts';
import { KeyEvents, keyInBody } from '../../../src/net/rtp/payloads/dtmf.ts';
import { parseRtcp, splitRtcp, writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { writeFeedback } from '../../support/rtcp.ts';
import { alone, asBuffer, each, type Target, text } from '../target.ts';

const HEADER = { marker: true, payloadType: 96, sequenceNumber: 7, timestamp: 160, ssrc: 1, csrcs: [] };
const DATAGRAM = { errors: [RtpError], maxBytes: 65_507 };

export const rtp: Target = {
  ...DATAGRAM,
  seeds: () =>
    alone(
      [[], [2, 3]].map((csrcs) => writeRtp({ ...HEADER, csrcs, payload: Uint8Array.of(0, 0, 0, 1, 5, 6, 7, 8, 1) })),
    ),
  run: each(parseRtp),
};

export const rtcp: Target = {
  ...DATAGRAM,
  seeds() {
    const sender = { ntpSeconds: 1, ntpFraction: 2, rtpTimestamp: 3, packetCount: 4, octetCount: 5 };
    const times = { jitter: 1, lastSenderReport: 2, delaySinceSenderReport: 3 };
    const blocks = [{ ssrc: 2, fractionLost: 1, cumulativeLost: -1, highestSequence: 9, ...times }];
    const description = { cname: 'ada@host', name: 'Ada', priv: new Map([['grid', '2x2']]) };
    const packets = [
      { type: 'report', ssrc: 1, sender, blocks },
      { type: 'sdes', chunks: [1, 2].map((ssrc) => ({ ssrc, description })) },
      { type: 'bye', ssrcs: [1, 2], reason: 'done' },
    ];
    return alone([writeRtcp(packets), ...packets.map((packet) => writeRtcp([packet]))]);
  },
  run: each((bytes) => [parseRtcp(bytes), splitRtcp(bytes)]),
};

export const feedback: Target = {
  ...DATAGRAM,
  seeds: () =>
    alone(
      [
        { type: 'nack', ssrc: 1, mediaSsrc: 2, lost: [65_535, 0, 40] },
        { type: 'remb', ssrc: 1, bitrate: 1e6, ssrcs: [7] },
        { type: 'pli', ssrc: 1, mediaSsrc: 2 },
        { type: 'fir', ssrc: 1, requests: [{ ssrc: 9, sequence: 3 }] },
      ].map((one) => writeFeedback(one)),
    ),
  run: each((bytes) => readFeedback(bytes).map(keyFramesWanted)),
};

/** DVI4 and VDVI, and the other payloads that need no library. */
export const dvi: Target = {
  errors: [],
  maxBytes: 8192,
  seeds() {
    const tone = Int16Array.from({ length: 160 }, (_, i) => 9000 * Math.sin(i / 3));
    return alone([PLAIN_CODECS.DVI4, PLAIN_CODECS.VDVI].map((codec) => codec.encoder()(tone)));
  },
  run: each((bytes) => Object.values(PLAIN_CODECS).map(({ decode }) => decode(bytes))),
};

export const opus: Target = {
  errors: [],
  maxBytes: 8192,
  seeds: () => [[Uint8Array.of(0x70, 1, 2), Uint8Array.of(0x73, 0xc3, 1, 1, 1, 5, 6, 7, 0)]],
  run(input) {
    const regrouper = new OpusRegrouper();
    for (const [i, data] of input.entries()) regrouper.push({ timestamp: 480 * i, data });
  },
};

export const dtmf: Target = {
  errors: [],
  maxBytes: 16_384,
  seeds: () => [[Uint8Array.of(5, 10, 0, 160), Uint8Array.of(5, 0x8a, 1, 64)], [text('Signal=5\r\nDuration=160\r\n')]],
  run(input) {
    const events = new KeyEvents();
    for (const [i, payload] of input.entries()) {
      events.read({ ...HEADER, marker: i % 3 === 0, timestamp: 0xffff * (i >> 2), payload });
      keyInBody(asBuffer(payload).toString());
    }
  },
};

import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { feedbackPacket, keyFramesWanted, readFeedback } from '../../../src/net/rtp/feedback.ts';
import { RtpError } from '../../../src/net/rtp/packet.ts';
import { writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import { findFootage } from '../../support/outside.ts';
import { writeFeedback } from '../../support/rtcp.ts';

const hex = (text: string) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const seeded = { seed: 4585, numRuns: 300 };
const captured = findFootage('rtp/packets/rtcp_rtpfb.bin');

test('NACK and REMB have the layout of their specifications', () => {
  const nack = { type: 'nack', ssrc: 1, mediaSsrc: 2, lost: [65535, 0, 15, 16] } as const;
  expect(writeFeedback(nack)).toEqual(hex('81cd0004 00000001 00000002 ffff8001 00100000'));
  const remb = { type: 'remb', ssrc: 1, bitrate: 1_000_000, ssrcs: [7] } as const;
  expect(writeFeedback(remb)).toEqual(hex('8fce0005 00000001 00000000 52454d42 010bd090 00000007'));
  expect(readFeedback(writeFeedback(nack, remb))).toEqual([nack, remb]);
});

test('feedback is found in a compound packet', () => {
  const fir = { type: 'fir' as const, ssrc: 1, requests: [{ ssrc: 9, sequence: 3 }] };
  const bytes = writeRtcp([{ type: 'report', ssrc: 1, blocks: [] }, feedbackPacket(fir)]);
  expect(readFeedback(bytes).flatMap(keyFramesWanted)).toEqual([9]);
});

test.skipIf(!captured)("a browser's NACK is written back as it came", () => {
  const bytes = Uint8Array.from(readFileSync(String(captured)));
  expect(readFeedback(bytes)[0].type).toBe('nack');
  expect(writeFeedback(...readFeedback(bytes))).toEqual(bytes);
});

test('any losses and any rate survive writing', () => {
  const losses = fc.uniqueArray(fc.integer({ min: -40, max: 40 }).map((n) => n & 0xffff));
  fc.assert(
    fc.property(losses, fc.nat(), (lost, bitrate) => {
      const sent = writeFeedback(
        { type: 'nack', ssrc: 1, mediaSsrc: 2, lost },
        { type: 'remb', ssrc: 1, bitrate, ssrcs: [] },
      );
      const [nack, remb] = readFeedback(sent);
      expect(nack.type === 'nack' && nack.lost.toSorted()).toEqual(lost.toSorted());
      expect(remb.type === 'remb' && bitrate - remb.bitrate).toBeLessThanOrEqual(bitrate / 2 ** 17);
    }),
    seeded,
  );
});

test('a garbled body is read or refused, and nothing else', () => {
  fc.assert(
    fc.property(fc.boolean(), fc.uint8Array({ maxLength: 24 }), fc.nat(36), (isNack, rest, length) => {
      const body = Uint8Array.of(...hex('00000001 00000000 52454d42'), ...rest).subarray(0, length);
      try {
        readFeedback([{ type: 'other', packetType: isNack ? 205 : 206, count: isNack ? 1 : 15, body }]);
      } catch (error) {
        expect(error).toBeInstanceOf(RtpError);
      }
    }),
    seeded,
  );
});

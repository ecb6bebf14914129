import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nalUnit } from '../../../../src/codec/h264/nal.ts';
import {
  depacketizeH264,
  H264PayloadError,
  joinAnnexB,
  packetizeH264,
  splitAnnexB,
} from '../../../../src/net/rtp/payloads/h264.ts';

const bytes = (...values: number[]) => Uint8Array.from(values);
const unit = fc
  .tuple(fc.constantFrom(0x41, 0x65, 0x67, 0x06), fc.uint8Array({ maxLength: 120, max: 4, size: 'max' }))
  .map(([header, rbsp]) => nalUnit(header, bytes(...rbsp, 0x80)).slice(3));

test('NAL units come back from packets of any size, and from Annex B', () => {
  fc.assert(
    fc.property(fc.array(unit), fc.integer({ min: 3, max: 200 }), (units, maxBytes) => {
      const payloads = packetizeH264(units, maxBytes);
      expect(payloads.every(({ length }) => length <= maxBytes)).toBe(true);
      expect(depacketizeH264(payloads)).toEqual(units);
      expect(splitAnnexB(joinAnnexB(units))).toEqual(units);
    }),
    { seed: 1 },
  );
});

test('packets are laid out as RFC 6184 says', () => {
  const units = [bytes(0x06, 1), bytes(0x47, 2), bytes(0x65, 1, 2, 3, 4, 5, 6, 7, 8, 9), bytes(0x41, 7)];
  expect(packetizeH264(units, 9)).toEqual([
    bytes(0x58, 0, 2, 0x06, 1, 0, 2, 0x47, 2),
    bytes(0x7c, 0x85, 1, 2, 3, 4, 5, 6, 7),
    bytes(0x7c, 0x45, 8, 9),
    bytes(0x41, 7),
  ]);
});

test('a unit that lacks a fragment is left out', () => {
  const [start, end, single] = [bytes(0x7c, 0x85, 1), bytes(0x7c, 0x45, 2), bytes(0x41, 7)];
  expect(depacketizeH264([start, single, end])).toEqual([single]);
  expect(depacketizeH264([start, end, single], [1])).toEqual([single]);
  expect(() => depacketizeH264([bytes(25, 0, 0)])).toThrow(/interleaved/);
  expect(() => depacketizeH264([bytes(24, 0, 5, 0x41)])).toThrow(/past the end/);
});

test('any payloads give whole units or a reason', () => {
  const payload = fc
    .tuple(fc.constantFrom(24, 28, 1, 0, 31), fc.uint8Array({ maxLength: 8 }))
    .map(([type, rest]) => bytes(type, ...rest.map((byte) => byte & 0xc3)));
  fc.assert(
    fc.property(fc.array(payload, { maxLength: 4 }), (payloads) => {
      try {
        expect(depacketizeH264(payloads).every(({ length }) => length > 0)).toBe(true);
      } catch (error) {
        if (!(error instanceof H264PayloadError)) throw error;
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  depacketizeVp8,
  packetizeVp8,
  readVp8Descriptor,
  Vp8PayloadError,
  vp8KeyFrameSize,
} from '../../../../src/net/rtp/payloads/vp8.ts';

const SEEDED = { seed: 7741, numRuns: 300 };

test('a frame comes back whole from payloads that fit, of which only the first starts it', () => {
  const frames = fc.uint8Array({ minLength: 1, maxLength: 3000, size: 'max' });
  fc.assert(
    fc.property(frames, fc.integer({ min: 20, max: 1400 }), fc.nat(100_000), (frame, maxBytes, id) => {
      const payloads = packetizeVp8(frame, maxBytes, id);
      expect(Math.max(...payloads.map(({ length }) => length))).toBeLessThanOrEqual(maxBytes);
      const read = payloads.map(readVp8Descriptor).map(({ first, pictureId }) => [first, pictureId]);
      expect(read).toEqual(payloads.map((_, index) => [index === 0, id % 2 ** 15]));
      expect(Buffer.compare(depacketizeVp8(payloads), frame)).toBe(0);
    }),
    SEEDED,
  );
});

test.each([
  ['nothing optional', [0x10], { first: true, droppable: false, pictureId: undefined }],
  ['a later partition', [0x31], { first: false, droppable: true }],
  ['a short picture ID', [0x90, 0x80, 0x11], { pictureId: 17 }],
  ['a long picture ID and layers', [0x90, 0xe0, 0x92, 0x67, 5, 0x40], { pictureId: 4711 }],
  ['a key index alone', [0x80, 0x10, 3], { first: false, pictureId: undefined }],
])('reads a descriptor with %s', (_, bytes, fields) => {
  expect(readVp8Descriptor(Uint8Array.of(...bytes, 0xff))).toMatchObject({ ...fields, length: bytes.length });
});

test('names what is missing', () => {
  expect(() => depacketizeVp8([Uint8Array.of(0x00, 1)])).toThrow('lacks its start');
  expect(() => depacketizeVp8([Uint8Array.of(0x90, 0x80, 0x92)])).toThrow('longer than its packet');
  expect(() => depacketizeVp8([Uint8Array.of(0x10)])).toThrow('empty');
});

test('only a key frame has a size, whatever its scaling bits say', () => {
  const key = Uint8Array.of(0x10, 0, 0, 0x9d, 0x01, 0x2a, 0x60, 0x41, 0x20, 0x81);
  expect(vp8KeyFrameSize(key)).toEqual({ width: 352, height: 288 });
  expect([key.with(0, 0x11), key.with(3, 0), key.subarray(0, 9)].map(vp8KeyFrameSize)).toEqual(
    Array(3).fill(undefined),
  );
});

test("garbage gives a frame or the sender's error", () => {
  fc.assert(
    fc.property(fc.array(fc.uint8Array({ maxLength: 8 })), (payloads) => {
      let result: unknown;
      try {
        result = depacketizeVp8(payloads);
      } catch (error) {
        result = error;
      }
      expect(result instanceof Uint8Array || result instanceof Vp8PayloadError).toBe(true);
    }),
    SEEDED,
  );
});

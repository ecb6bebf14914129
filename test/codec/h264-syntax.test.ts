import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BitReader, BitWriter } from '../../src/codec/bits.ts';
import { CHROMA_DC_NC, readBlock } from '../../src/codec/h264/cavlc.ts';
import { emptySeatFrame } from '../../src/codec/h264/column.ts';
import { NAL_SLICE, nalUnit } from '../../src/codec/h264/nal.ts';
import { codecString, parameterSets } from '../../src/codec/h264/parameter-sets.ts';
import { SoloStream } from '../../src/codec/h264/solo-stream.ts';
import { MAX_LEVEL, writeBlock } from './cavlc-writer.ts';

test('a block of levels reads back', () => {
  const level = fc.oneof(
    fc.constant(0),
    fc.integer({ min: -2, max: 2 }),
    fc.integer({ min: -MAX_LEVEL, max: MAX_LEVEL }),
  );
  fc.assert(
    fc.property(
      fc.array(level, { minLength: 16, maxLength: 16 }),
      fc.constantFrom(4, 15, 16),
      fc.nat(16),
      (values, count, context) => {
        const nC = count === 4 ? CHROMA_DC_NC : context;
        const levels = Int16Array.from(values.slice(0, count));
        const out = new BitWriter();
        writeBlock(out, [...levels], nC);
        const bits = out.position;
        const back = new Int16Array(count);
        expect(readBlock(new BitReader(out.finish(), bits), back, 0, count, nC)).toBe(levels.filter(Boolean).length);
        expect(back).toEqual(levels);
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
});

test('a NAL unit holds no start code, and gives its payload back', () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(0, 0, 0, 1, 2, 3, 4), { size: 'medium' }), (bytes) => {
      const payload = [...bytes, 8].join('');
      const nal = nalUnit(NAL_SLICE, Uint8Array.of(...bytes, 8));
      const escaped = nal.subarray(4).join('');
      expect([...nal.subarray(0, 4)]).toEqual([0, 0, 1, NAL_SLICE]);
      expect(escaped).not.toMatch(/00[012]|003[48]/);
      expect(escaped.replaceAll('003', '00')).toBe(payload);
    }),
    { seed: 2, numRuns: 500 },
  );
});

test.each([
  [320, 256, 'avc1.42c01e'],
  [80, 1808, 'avc1.42c01e'],
  [80, 1824, 'avc1.42c01f'],
  [80, 2560, 'avc1.42c01f'],
  [1280, 720, 'avc1.42c01f'],
  [160, 4096, 'avc1.42c028'],
])('a column of %dx%d is %s, as its SPS says too', (width, height, name) => {
  expect(codecString({ width, height })).toBe(name);
  expect(`avc1.${Buffer.from(parameterSets({ width, height })).toString('hex', 5, 8)}`).toBe(name);
});

test('a solo stream starts with a key frame, and tells two in a row apart', () => {
  const size = { width: 16, height: 16 };
  const stream = new SoloStream(size);
  expect(() => stream.wrap({ key: false, qp: 26, data: Uint8Array.of(0x50) })).toThrow('key frame');
  expect(stream.wrap(emptySeatFrame(size))).not.toEqual(stream.wrap(emptySeatFrame(size)));
});

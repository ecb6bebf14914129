import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BitReader, BitstreamError, BitWriter, seBits, ueBits } from '../../src/codec/bits.ts';
import { VlcTable } from '../../src/codec/bits-vlc.ts';

const field = fc.oneof(
  fc
    .integer({ min: 0, max: 32 })
    .chain((bits) =>
      fc.record({ kind: fc.constant('u'), bits: fc.constant(bits), value: fc.integer({ min: 0, max: 2 ** bits - 1 }) }),
    ),
  fc.nat(2 ** 31 - 2).map((value) => ({ kind: 'ue', bits: ueBits(value), value })),
  fc.integer({ min: 1 - 2 ** 30, max: 2 ** 30 - 1 }).map((value) => ({ kind: 'se', bits: seBits(value), value })),
);
type Field = { kind: string; bits: number; value: number };

function write(fields: Field[]) {
  const out = new BitWriter();
  for (const { kind, bits, value } of fields) {
    if (kind === 'u') out.u(bits, value);
    else if (kind === 'ue') out.ue(value);
    else out.se(value);
  }
  return { bits: out.position, bytes: out.finish() };
}

function read(reader: BitReader, fields: Field[]) {
  return fields.map(({ kind, bits }) => (kind === 'u' ? reader.u(bits) : kind === 'ue' ? reader.ue() : reader.se()));
}

test('Exp-Golomb codes are those of the standard', () => {
  const out = new BitWriter();
  for (const value of [0, 1, 2, 3]) out.ue(value);
  for (const value of [1, -1, -2]) out.se(value);
  const text = [...out.finish()].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  expect(text).toBe(['1', '010', '011', '00100', '010', '011', '00101', '0'].join(''));
});

test('what is written reads back, and is as long as promised', () => {
  fc.assert(
    fc.property(fc.array(field, { maxLength: 200, size: 'max' }), (fields) => {
      const { bits, bytes } = write(fields);
      const reader = new BitReader(bytes, bits);
      expect(bits).toBe(fields.reduce((sum, one) => sum + one.bits, 0));
      expect(read(reader, fields)).toEqual(fields.map(({ value }) => value));
      expect(reader.remaining).toBe(0);
    }),
    { seed: 1 },
  );
});

test('input that is short by any number of bits throws, and invents no zeros', () => {
  fc.assert(
    fc.property(fc.array(field), fc.nat(), (fields, cut) => {
      const { bits, bytes } = write(fields);
      fc.pre(bits > 0);
      expect(() => read(new BitReader(bytes, cut % bits), fields)).toThrow(BitstreamError);
    }),
    { seed: 2 },
  );
});

test('a code too long for 32 bits is refused', () => {
  expect(() => new BitReader(Uint8Array.of(0, 0, 0, 1, 255, 255, 255, 255)).ue()).toThrow(/more than 30 zeros/);
});

test('a variable-length code reads what it wrote, and names itself when a code does not exist', () => {
  const table = new VlcTable('colour', '1 - 01 001');
  const out = new BitWriter();
  for (const symbol of [3, 0, 2]) table.write(out, symbol);
  expect(out.position).toBe(6);
  out.u(3, 0);
  const reader = new BitReader(out.finish());
  expect([table.read(reader), table.read(reader), table.read(reader)]).toEqual([3, 0, 2]);
  expect(() => table.read(reader)).toThrow('colour is not a valid code');
});

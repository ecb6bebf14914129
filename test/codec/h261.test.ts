import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BitstreamError } from '../../src/codec/bits.ts';
import { BitString } from '../../src/codec/h261/bit-string.ts';
import { greyPicture, type H261Picture } from '../../src/codec/h261/picture.ts';
import { readPictures } from '../../src/codec/h261/reader.ts';
import { FILTERED, HAS_CBP, HAS_MVD, INTRA } from '../../src/codec/h261/tables.ts';
import { writePicture } from '../../src/codec/h261/writer.ts';
import { H261Depacketizer, packetizeH261 } from '../../src/net/rtp/payloads/h261.ts';
import { H261tDepacketizer, H261tPacketizer } from '../../src/net/rtp/payloads/h261t.ts';
import { cutAnywhere, decodeH261, encodeClip, identify, isGrey, range } from '../support/h261.ts';
import { findFootage, findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg') ?? '';
const p64 = findFootage('h261/short.p64') ?? '';

function fromBits(text: string): Uint8Array {
  const octets = text.replaceAll(' ', '').match(/.{1,8}/g) ?? [];
  return Uint8Array.from(octets, (octet) => Number.parseInt(octet.padEnd(8, '0'), 2));
}

function toBits(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(2).padStart(8, '0')).join('');
}

/** All that a decoder takes from each macroblock. */
function contents({ gobs }: H261Picture): string[] {
  return gobs.flatMap((gob, index) =>
    gob.map((macroblock) => {
      const { address, type, quant, dx, dy, start, end } = macroblock;
      const bits = new BitString(end - start);
      bits.append(macroblock);
      return [index, address, type, end > start && quant, dx, dy, Buffer.from(bits.bytes).toString('hex')].join();
    }),
  );
}

const QCIF = '0000 0000 0000 0001 0000 00000 000011 0';
const gob = (number: string, quant = '01000') => `0000 0000 0000 0001 ${number} ${quant} 0`;
const GREY = `1 0001 ${'11111111 10 '.repeat(6)}`;
const START = `${QCIF} ${gob('0001')}`;

test('runs of bits join at any alignment', () => {
  const piece = fc.tuple(fc.uint8Array({ minLength: 2, maxLength: 20 }), fc.nat(7), fc.nat(7));
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
      const joined = new BitString(1000);
      for (const [bytes, first, last] of pieces) joined.appendBytes(bytes, first, last);
      const expected = pieces
        .map(([bytes, first, last]) => toBits(bytes).slice(first, 8 * bytes.length - last))
        .join('');
      expect(joined.end).toBe(expected.length);
      expect(toBits(joined.bytes)).toBe(expected.padEnd(8 * joined.bytes.length, '0'));
    }),
    { seed: 261, numRuns: 300 },
  );
});

test('stuffing, spare bytes and zeros before a start code are passed over', () => {
  const header = '0000 0000 0000 0001 0000 00000 000011 1 10101010 0';
  const spareGob = '0000 0000 0000 0001 0001 01000 1 11110000 0';
  const padded = `${header} ${spareGob} 00000001111 ${GREY} 00000001111 000 ${gob('0101')} ${GREY}`;
  expect(readPictures(fromBits(padded)).map(contents)).toEqual(
    readPictures(fromBits(`${START} ${GREY} ${gob('0011')} ${gob('0101')} ${GREY}`)).map(contents),
  );
});

test('a vector is predicted only from the macroblock just before it in the row, modulo 32', () => {
  const [plus15, plus2, plus1, zero] = ['00000011010', '0010', '010', '1'];
  const moved = (step: string, mvd: string) => `${step} 001 ${mvd} ${zero}`;
  const row = [moved('011', plus15), moved('1', plus2), moved('1', plus1), moved('1', plus1), moved('011', plus1)];
  const wrapping = `${START} ${row.join(' ')} ${moved('0011', '011')} ${moved('1', plus2)}`;
  const [{ gobs }] = readPictures(fromBits(wrapping));
  expect(gobs[0].map(({ address, dx }) => `${address}:${dx}`).join(' ')).toBe('2:15 3:-15 4:-14 5:-13 7:1 11:-1 12:2');
});

test.each([
  ['does not start with an H.261 picture header', gob('0001')],
  ['cut short', QCIF.slice(0, 28)],
  ['GOB start code is missing', `${QCIF} 1111 1111 1111 1111`],
  ['GOB 2 is out of order, or not part', `${QCIF} ${gob('0010')}`],
  ['GOB 1 is out of order', `${QCIF} ${gob('0011')} ${gob('0001')}`],
  ['GOB 1 is out of order', `${START} ${GREY} ${gob('0001')} ${GREY}`],
  ['quantiser is zero', `${QCIF} ${gob('0001', '00000')} ${GREY}`],
  ['more than 33 macroblocks', `${START} ${GREY.repeat(34)}`],
  ['INTRA DC', `${START} 1 0001 10000000 10`],
  ['more than 64 coefficients', `${START} 1 0001 11111111 ${'110'.repeat(64)} 10`],
  ['TCOEFF', `${START} 1 0001 11111111 000001 000000 00000000 10`],
  ['longer than 15 pixels', `${START} 1 001 00000011001 1`],
  ['points outside the picture', `${START} 1 001 011 1`],
  ['points outside the picture', `${QCIF} ${gob('0101')} 00000100010 001 1 010`],
])('refused: %s', (reason, bits) => {
  expect(() => readPictures(fromBits(bits))).toThrow(reason);
});

test.each([
  ['larger than 409600 bytes', new Uint8Array(410_000)],
  ['over 8 pictures', fromBits(QCIF.repeat(9))],
  ['holds no picture', new Uint8Array(9)],
])('a frame is refused: %s', (reason, bytes) => {
  expect(() => new H261Depacketizer().read(cutAnywhere(bytes))).toThrow(reason);
});

describe.runIf(ffmpeg)('with streams from FFmpeg', () => {
  const varied = () => encodeClip(ffmpeg, 'cif', 3, 5, '-b:v 900k -lumi_mask 0.3 -p_mask 0.4 -flags +loop').frames;

  test('grey is level 128 in every plane', () => {
    expect(decodeH261(ffmpeg, [writePicture(greyPicture('cif'), 0)], 'cif').map(isGrey)).toEqual([true]);
  });

  test.each([
    ['qcif', '-q:v 1 -qmin 1'],
    ['qcif', '-q:v 31 -flags +loop'],
    ['cif', '-b:v 300k -lumi_mask 0.3 -p_mask 0.4 -mbd rd'],
  ] as const)('%s with %s decodes the same once it is written anew', (format, options) => {
    const { frames } = encodeClip(ffmpeg, format, 3, 14, options);
    const rewritten = readPictures(Buffer.concat(frames)).map(writePicture);
    expect(identify(decodeH261(ffmpeg, rewritten, format), decodeH261(ffmpeg, frames, format))).toEqual(range(0, 14));
  });

  test('each packet fits, and holds whole macroblocks that its header alone places', () => {
    const pictures = readPictures(Buffer.concat(varied()));
    let carriedVectors = 0;
    for (const [index, picture] of pictures.entries()) {
      for (const limit of [500 + index, 1380]) {
        const standard = packetizeH261(picture, 0, limit);
        const tiled = new H261tPacketizer().write([undefined, picture], 0, limit);
        expect(Math.max(...[...standard, ...tiled].map(({ length }) => length))).toBeLessThanOrEqual(limit);
        carriedVectors += standard.filter((payload) => payload[3] !== 0).length;
        const [plain, paper] = [new H261Depacketizer(), new H261tDepacketizer()];
        const alone = (payload: Uint8Array) => ({ payloads: [payload], damaged: true });
        expect(standard.flatMap((payload) => plain.read(alone(payload)).flatMap(contents))).toEqual(contents(picture));
        expect(tiled.flatMap((payload) => contents(paper.read(alone(payload))?.[1] as H261Picture))).toEqual(
          contents(picture),
        );
        expect(plain.read({ payloads: standard, damaged: false }).map(contents)).toEqual([contents(picture)]);
      }
    }
    expect(carriedVectors).toBeGreaterThan(5);
  });

  test('of a frame that was cut anywhere, a loss spares the other GOBs and makes up no macroblock', () => {
    for (const frame of varied()) {
      const sender = new H261Depacketizer();
      const { payloads } = cutAnywhere(frame, 400);
      const whole = sender.read({ payloads, damaged: false }).flatMap(contents);
      expect(sender.read({ payloads, damaged: true, gaps: [0] }).flatMap(contents)).toEqual(whole);
      for (const lost of payloads.keys()) {
        const rest = { payloads: payloads.toSpliced(lost, 1), damaged: true };
        const saved = sender.read({ ...rest, gaps: [lost] }).flatMap(contents);
        const guessed = sender.read(rest).flatMap(contents);
        expect([...saved, ...guessed].filter((macroblock) => !whole.includes(macroblock))).toEqual([]);
        expect(saved.length).toBeGreaterThan(whole.length / 2);
      }
    }
  });

  test('spoilt packets are refused, or give pictures that FFmpeg decodes without complaint', () => {
    const { frames } = encodeClip(ffmpeg, 'qcif', 4, 3, '-q:v 12');
    const [first, second] = readPictures(Buffer.concat(frames));
    const samples = [cutAnywhere(frames[1]).payloads, packetizeH261(second, 0, 400)];
    const tiled = new H261tPacketizer().write([second, undefined, second], 0, 400);
    const flips = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(7)), { minLength: 1, maxLength: 3 });
    const accepted = [first];
    fc.assert(
      fc.property(fc.nat(2), flips, fc.boolean(), fc.nat(3000), (kind, changes, damaged, length) => {
        const payloads = (samples[kind] ?? tiled).map((payload) => Uint8Array.from(payload).slice(0, length));
        for (const [packet, at, bit] of changes) payloads[packet % payloads.length][at % 400] ^= 1 << bit;
        try {
          const read = (kind < 2 ? new H261Depacketizer() : new H261tDepacketizer()).read({ payloads, damaged });
          for (const picture of read ?? []) if (picture?.format === 'qcif') accepted.push(picture);
        } catch (error) {
          if (!(error instanceof BitstreamError)) throw error;
        }
      }),
      { seed: 4587, numRuns: 1000 },
    );
    expect(accepted.length).toBeGreaterThan(100);
    expect(decodeH261(ffmpeg, accepted.map(writePicture), 'qcif')).toHaveLength(accepted.length);
  });
});

describe.runIf(p64)("the PVRG encoder's stream, which has 10 GOBs of 12 and no padding", () => {
  test('has the macroblock types and coded blocks that its trace counts', () => {
    const trace = readFileSync(p64.replace(/p64$/, 'trace'), 'utf8');
    const types = [INTRA, HAS_CBP, HAS_MVD, HAS_MVD | HAS_CBP, FILTERED | HAS_MVD, FILTERED | HAS_MVD | HAS_CBP];
    // Its columns are the rows of table 2. Those with MQUANT are empty.
    const counted = [...trace.matchAll(/Macro Freq:(.*)/g)].map(([, row]) => {
      const columns = row.trim().split(/ +/).map(Number);
      return [0, 2, 4, 5, 7, 8].map((column) => columns[column]);
    });
    const coefficientBits = [...trace.matchAll(/EOB Bits: +(\d+)\n.*Total Bits: +(\d+)/g)].map(
      ([, eob, levels]) => Number(eob) + Number(levels),
    );
    // The file ends with a picture header alone.
    const pictures = readPictures(readFileSync(p64))
      .slice(0, -1)
      .map(({ gobs }) => gobs.flat());
    expect(counted).toHaveLength(7);
    expect(pictures.map((all) => types.map((kind) => all.filter(({ type }) => type === kind).length))).toEqual(counted);
    expect(pictures[0].reduce((sum, { start, end }) => sum + end - start, 0)).toBe(coefficientBits[0]);
  });

  test.runIf(ffmpeg)('decodes the same once it is written anew', () => {
    const codedRows = (picture: Buffer) => picture.subarray(0, 352 * 240);
    const stream = readFileSync(p64);
    const ours = decodeH261(ffmpeg, readPictures(stream).map(writePicture), 'cif').map(codedRows);
    expect(identify(ours, decodeH261(ffmpeg, [stream], 'cif').map(codedRows))).toEqual(range(0, 7));
  });
});

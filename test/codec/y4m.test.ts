import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Y4mError, Y4mParser } from '../../src/codec/y4m.ts';
import { toI420 } from '../support/ffmpeg.ts';

const HEADER = 'YUV4MPEG2 W4 H2 F30000:1001 Ip A1:1 C420jpeg XYSCSS=420JPEG\n';
const PLANES = 'FRAME\nFRAME\n';

function parse(file: string | Uint8Array, chunkBytes = 1000) {
  const bytes = typeof file === 'string' ? Buffer.from(file, 'latin1') : file;
  const parser = new Y4mParser();
  const pictures = [];
  for (let at = 0; at < bytes.length; at += chunkBytes)
    pictures.push(...parser.push(bytes.subarray(at, at + chunkBytes)));
  return { header: parser.end(), pictures };
}

test('any order of tags, frame parameters and chunk size give the same pictures', () => {
  const tags = ['W4', 'H2', 'F25:1', 'It', 'A0:0', 'C420mpeg2', 'XCOLORRANGE=FULL', 'XWHATEVER'];
  const frame = fc.tuple(
    fc.constantFrom('FRAME', 'FRAME Ip', 'FRAME Xa=1 Xb'),
    fc.uint8Array({ minLength: 12, maxLength: 12 }),
  );
  fc.assert(
    fc.property(
      fc.shuffledSubarray(tags, { minLength: tags.length }),
      fc.array(frame),
      fc.integer({ min: 1, max: 99 }),
      (order, frames, chunkBytes) => {
        const file = Buffer.concat([
          Buffer.from(`YUV4MPEG2 ${order.join(' ')}\n`),
          ...frames.flatMap(([line, planes]) => [Buffer.from(`${line}\n`), planes]),
        ]);
        const { header, pictures } = parse(file, chunkBytes);
        expect(header).toEqual({ width: 4, height: 2, frameRate: { numerator: 25, denominator: 1 }, fullRange: true });
        expect(pictures.map(toI420)).toEqual(frames.map(([, planes]) => Buffer.from(planes)));
      },
    ),
    { seed: 1 },
  );
});

test.each(['', ' C420', ' C420paldv', ' F0:0', '  XCOLORRANGE=LIMITED '])('only the size is required: "%s"', (tags) => {
  expect(parse(`YUV4MPEG2 W4 H2${tags}\n`).header).toEqual({
    width: 4,
    height: 2,
    frameRate: undefined,
    fullRange: false,
  });
});

test.each([
  ['', 'is empty'],
  ['RIFF....AVI ', 'is not a Y4M file'],
  ['YUV4MPEG2 W4 H2', 'ends inside its header'],
  ['YUV4MPEG2 W4\n', 'has no height'],
  ['YUV4MPEG2 W99999999 H2\n', 'has no width'],
  ['YUV4MPEG2 W3 H2\n', 'odd size'],
  ['YUV4MPEG2 W4 H2 Ffast\n', 'frame rate "fast"'],
  ['YUV4MPEG2 W4 H2 C444\n', '"444", not 8-bit 4:2:0'],
  ['YUV4MPEG2 W4 H2 C420p10\n', '"420p10", not 8-bit 4:2:0'],
  [`YUV4MPEG2 ${'X'.repeat(5000)}`, 'header line of over'],
  [`${HEADER}FRAME\n${PLANES}FRAMES\n`, 'no FRAME line before picture 2'],
])('says what is wrong with bad file %#', (file, message) => {
  expect(() => parse(file)).toThrow(message);
});

test('a file cut anywhere inside a picture is reported', () => {
  const frame = `FRAME\n${PLANES}`;
  for (let length = 1; length < frame.length; length++) {
    expect(() => parse(HEADER + frame + frame.slice(0, length))).toThrow('is cut short in picture 2');
  }
});

test('a damaged file gives whole pictures or a Y4mError', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 }), (damage) => {
      const file = Buffer.from(HEADER + `FRAME\n${PLANES}`.repeat(2));
      for (const [at, byte] of damage) file[at % file.length] = byte;
      let lengths: number[] = [];
      try {
        lengths = parse(file).pictures.map((picture) => toI420(picture).length - 1.5 * picture.width * picture.height);
      } catch (error) {
        expect(error).toBeInstanceOf(Y4mError);
      }
      expect(lengths.filter(Boolean)).toEqual([]);
    }),
    { seed: 2, numRuns: 500 },
  );
});

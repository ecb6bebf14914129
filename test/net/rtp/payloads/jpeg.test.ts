import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JpegDepacketizer, JpegPayloadError, packetizeJpeg } from '../../../../src/net/rtp/payloads/jpeg.ts';
import { quantisersFor } from '../../../../src/net/rtp/payloads/jpeg-tables.ts';
import { runFfmpeg } from '../../../support/ffmpeg.ts';
import { findProgram } from '../../../support/outside.ts';

const SEEDED = { seed: 2435, numRuns: 200 };
const [ffmpeg, gstreamer] = [findProgram('ffmpeg') ?? '', findProgram('gstreamer') ?? ''];

const packet = (offset, type, q, ...rest) => Uint8Array.of(0, 0, offset >> 8, offset, type, q, 4, 2, ...rest);
const table = (entry, bytes = 64) => Array(bytes).fill(entry);
const read = (...payloads) => new JpegDepacketizer().read(payloads);

test('any scan, with restart markers or without, comes back from payloads that fit', () => {
  const scans = fc.array(fc.nat(254), { minLength: 1, maxLength: 2500, size: 'max' });
  fc.assert(
    fc.property(scans, fc.nat(1), fc.nat(3), fc.integer({ min: 300, max: 1400 }), (scan, type, restart, maxBytes) => {
      const restarts = restart ? [0, restart, 0xff, 0xff] : [];
      const first = packet(
        0,
        restart ? 64 + type : type,
        255,
        ...restarts,
        0,
        0,
        0,
        128,
        ...table(3),
        ...table(5),
        ...scan,
      );
      const file = read(first);
      const payloads = packetizeJpeg(file, maxBytes);
      expect(Math.max(...payloads.map(({ length }) => length))).toBeLessThanOrEqual(maxBytes);
      expect(Buffer.compare(payloads[0], first.subarray(0, payloads[0].length))).toBe(0);
      expect(Buffer.compare(read(...payloads), file)).toBe(0);
      if (payloads.length > 2) expect(read(...payloads.toSpliced(1, 1))).toBeUndefined();
      if (payloads.length > 1) expect(read(...payloads.slice(1))).toBeUndefined();
    }),
    { ...SEEDED, numRuns: 60 },
  );
});

test('tables under a Q of 128 to 254 are remembered, and those of 255 are not', () => {
  const depacketizer = new JpegDepacketizer();
  const [told, untold] = [
    (q) => packet(0, 1, q, 0, 0, 0, 128, ...table(7, 128), 9),
    (q) => packet(0, 1, q, 0, 0, 0, 0, 9),
  ];
  expect(depacketizer.read([untold(130)])).toBeUndefined();
  const file = depacketizer.read([told(130)]);
  expect(depacketizer.read([untold(130)])).toEqual(file);
  expect(depacketizer.read([told(255)])).toEqual(file);
  expect(() => depacketizer.read([untold(255)])).toThrow('cut off');
});

test.each([
  [packet(0, 3, 50), 'type 3'],
  [packet(0, 1, 110), 'Q of 110'],
  [packet(0, 65, 50), 'shorter than its header'],
  [packet(0, 1, 255, 0, 0, 0, 128, 1), 'past its end'],
  [packet(0, 1, 50).with(6, 0), 'no size'],
])('names the fault of a packet: %#', (payload, words) => {
  expect(() => read(payload)).toThrow(words);
});

test("a changed or cut packet or file gives a result or the sender's error", () => {
  const payload = packet(0, 65, 255, 0, 2, 0xff, 0xff, 0, 0, 0, 128, ...table(3, 128), 1, 2, 3);
  const file = read(payload);
  const spoil = (bytes, changes, length) => {
    const copy = bytes.slice(0, length);
    for (const [at, value] of changes) copy[at % bytes.length] = value;
    return copy;
  };
  const changes = fc.array(fc.tuple(fc.oneof(fc.nat(20), fc.nat(700)), fc.nat(255)), { maxLength: 4 });
  fc.assert(
    fc.property(changes, fc.nat(1500), (changed, length) => {
      for (const run of [
        () => read(spoil(payload, changed, length)),
        () => packetizeJpeg(spoil(file, changed, length), 500),
      ]) {
        try {
          run();
        } catch (error) {
          expect(error).toBeInstanceOf(JpegPayloadError);
        }
      }
    }),
    SEEDED,
  );
});

describe.runIf(ffmpeg)('by FFmpeg', () => {
  const encode = (options) =>
    runFfmpeg(ffmpeg, `-f lavfi -i testsrc2=s=160x96 -frames 1 ${options} -f mjpeg -`.split(' ')).output;
  const decode = (file) => runFfmpeg(ffmpeg, '-f mjpeg -i - -f rawvideo -'.split(' '), file).output;

  test('a file with restart markers decodes to the same samples after RTP', () => {
    const file = encode('-pix_fmt yuvj420p -huffman default -threads 3 -thread_type slice');
    const payloads = packetizeJpeg(file, 600);
    expect(payloads[0][4]).toBe(65);
    expect(decode(read(...payloads)).equals(decode(file))).toBe(true);
  });

  test('a file that RTP cannot carry is refused with the reason', () => {
    expect(() => packetizeJpeg(encode('-pix_fmt yuvj420p'), 600)).toThrow('standard Huffman tables');
    expect(() => packetizeJpeg(encode('-pix_fmt yuvj444p -huffman default'), 600)).toThrow('4:2:2 or 4:2:0');
  });

  test.runIf(gstreamer).each([20, 85])("Q = %d stands for the tables of libjpeg's quality", (q) => {
    const pipeline = `-q videotestsrc num-buffers=1 ! video/x-raw,format=Y42B,width=160,height=96 ! jpegenc quality=${q} ! fdsink`;
    const file = spawnSync(gstreamer, pipeline.split(' ')).stdout;
    const [only] = packetizeJpeg(file, 60_000);
    expect([only[4], ...only.subarray(12, 140)]).toEqual([0, ...quantisersFor(q).flatMap((each) => [...each])]);
    const derived = Uint8Array.of(...only.subarray(0, 8).with(5, q), ...only.subarray(140));
    expect(decode(read(derived)).equals(decode(file))).toBe(true);
  });
});

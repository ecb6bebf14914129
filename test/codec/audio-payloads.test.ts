import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DVI4, DviEncoder, decodeDvi, VDVI } from '../../src/codec/audio/dvi.ts';
import { audioFormatOf, canDecode, canEncode, sameAudioFormat } from '../../src/codec/audio/formats.ts';
import { Framer } from '../../src/codec/audio/framer.ts';
import { CEILING, Limiter } from '../../src/codec/audio/limiter.ts';
import { PLAIN_CODECS } from '../../src/codec/audio/payloads.ts';
import { deinterleave, interleave } from '../../src/codec/audio/pcm.ts';
import { Resampler } from '../../src/codec/audio/resampler.ts';
import { levelOf } from '../../src/codec/audio/voice-gate.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';
import { seededRandom } from '../support/random.ts';
import { audioFormat, joinAll, tone } from '../support/sound.ts';

const [ffmpeg = '', sox = ''] = (['ffmpeg', 'sox'] as const).map(findProgram);
const seeded = { seed: 3551, numRuns: 200 };
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
const wordsOf = (bytes) => new Int16Array(new Uint8Array(bytes).buffer);
const runSox = (args, input) => execFileSync(sox, ['-V1', '-D', ...args.split(' ')], { input: bytesOf(input) });

test.each([
  [
    { encoding: 'g722', clockRate: 8000 },
    { encoding: 'G722', clockRate: 8000, sampleRate: 16_000, channels: 1 },
  ],
  [
    { encoding: 'OPUS', clockRate: 48_000, channels: 2, parameters: 'stereo=0' },
    { encoding: 'opus', channels: 1 },
  ],
  [{ encoding: 'opus', clockRate: 48_000, channels: 2, parameters: 'a=1; sprop-stereo=1' }, { channels: 2 }],
  [
    { encoding: 'L16', clockRate: 37_800, channels: 2 },
    { sampleRate: 37_800, channels: 2 },
  ],
])('knows the format %o', (described, format) => {
  expect(audioFormatOf(described)).toMatchObject(format);
});

test('knows no format that cannot be, and what can be done with the others', () => {
  for (const name of [
    'G722/16000',
    'L16/1',
    'L16/4000000',
    'L16/8000/6',
    'L16/8000/0',
    'DVI4/8000/2',
    'constructor/8000',
  ]) {
    expect(() => audioFormat(name)).toThrow('no audio format');
  }
  const [vdvi, gsm, lpc] = ['VDVI/8000', 'GSM/8000', 'LPC/8000'].map((name) => audioFormat(name));
  expect([vdvi, gsm, lpc].map((format) => [canDecode(format), canEncode(format)]).join(' ')).toBe(
    'true,true true,false false,false',
  );
  expect(sameAudioFormat(audioFormat('opus/48000/2', 'stereo=1'), audioFormat('opus/48000/2'))).toBe(true);
  expect(sameAudioFormat(audioFormat('L16/44100/2'), audioFormat('L16/44100'))).toBe(false);
});

describe.runIf(sox)('as sox has it', () => {
  test.each([
    ['PCMU', 'ul', 4],
    ['PCMA', 'al', 8],
  ])('%s, for every byte and every sample', (encoding, type, unit) => {
    const { decode, encoder } = PLAIN_CODECS[encoding];
    const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
    expect(decode(bytes)).toEqual(wordsOf(runSox(`-t ${type} -r 8000 -c 1 - -t s16 -`, bytes)));
    // G.711 is defined on 14 and 13 bits, and programs differ in how they round to those.
    const samples = Int16Array.from({ length: 65_536 / unit }, (_, i) => unit * i - 32_768);
    const theirs = runSox(`-t s16 -r 8000 -c 1 - -t ${type} -`, samples);
    expect(theirs.equals(encoder()(samples))).toBe(true);
  });

  test('48 to 8 kHz', () => {
    const tones = [310, 1270, 3050, 4400, 9000, 17_000].map((hz) => tone(hz, 48_000, 0, 24_000, 0.15));
    const input = tones.reduce((sum, one) => sum.map((sample, i) => sample + one[i]));
    const theirs = new Float32Array(new Uint8Array(runSox('-t f32 -r 48000 -c 1 - -t f32 -r 8000 -', input)).buffer);
    const resampler = new Resampler(48_000, 8000);
    const late = 8 * resampler.delayMs;
    const ours = resampler.process(input).subarray(late);
    expect(levelOf(ours.map((sample, i) => sample - theirs[i]).subarray(400, -400))).toBeGreaterThan(80);
  });
});

test.runIf(ffmpeg)("DVI4 is FFmpeg's IMA ADPCM, bit for bit, in packets that each decode alone", () => {
  const random = seededRandom(4);
  // From a whisper to past full scale, which takes every step size.
  const samples = interleave([
    tone(440, 8000, 0, 8000, 1).map((s, i) => (s + random() - 0.5) * 2 ** ((i - 7000) / 450)),
  ]);
  // This codec starts from a state of zero, and has its codes in DVI4's order.
  const file = runFfmpeg(
    ffmpeg,
    '-f s16le -ar 8000 -i - -c adpcm_ima_ssi -f data -map 0 -'.split(' '),
    bytesOf(samples),
  ).output;
  const encoder = new DviEncoder(DVI4);
  const packets = Array.from({ length: 50 }, (_, i) => encoder.encode(samples.subarray(160 * i, 160 * i + 160)));
  const codes = Buffer.concat(packets.map((packet) => packet.subarray(4)));
  expect(codes.equals(file.subarray(0, 4000))).toBe(true);
  const header = Buffer.from('4b564147a00f0000401f00000000', 'hex');
  const theirs = runFfmpeg(ffmpeg, '-f kvag -i - -f s16le -'.split(' '), Buffer.concat([header, codes])).output;
  expect(Buffer.concat(packets.map((packet) => bytesOf(decodeDvi(packet, DVI4)))).equals(theirs)).toBe(true);
});

test("VDVI writes DVI4's sixteen codes as RFC 3551 lists them", () => {
  const header = [0xfe, 0xdc, 30, 0];
  const fixed = Uint8Array.of(...header, 0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef);
  // 00 010 1100 11100 111100 1111100 11111100 11111110 10 011 1101 11101 111101 1111101 11111101 11111111, padded with 11
  const variable = Uint8Array.of(...header, 0x16, 0x73, 0xcf, 0x9f, 0x9f, 0xd3, 0xde, 0xfb, 0xf7, 0xf7, 0xff);
  const samples = decodeDvi(fixed, DVI4);
  expect(samples[0]).toBe(-292 + (130 >> 3));
  expect(decodeDvi(variable, VDVI)).toEqual(samples);
});

test('VDVI carries exactly what DVI4 does, and an odd number of samples too', () => {
  fc.assert(
    fc.property(fc.int16Array({ maxLength: 60 }), (samples) => {
      const variable = decodeDvi(new DviEncoder(VDVI).encode(samples), VDVI);
      const even = samples.subarray(0, samples.length & ~1);
      expect(variable).toHaveLength(samples.length);
      expect(variable.subarray(0, even.length)).toEqual(decodeDvi(new DviEncoder(DVI4).encode(even), DVI4));
    }),
    seeded,
  );
});

test('any bytes decode to a bounded number of samples, or are refused', () => {
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(PLAIN_CODECS)), fc.uint8Array({ maxLength: 40 }), (encoding, bytes) => {
      const words = PLAIN_CODECS[encoding].decode(bytes);
      const faulty =
        encoding === 'L16' ? bytes.length % 2 === 1 : /DVI/.test(encoding) && !(bytes.length >= 4 && bytes[2] <= 88);
      expect(words === undefined).toBe(faulty);
      expect(words?.length ?? 0).toBeLessThanOrEqual(4 * bytes.length);
      if (words && encoding === 'L16') expect(PLAIN_CODECS.L16.encoder()(words)).toEqual(bytes);
    }),
    seeded,
  );
});

test('samples keep their channels, and what is too loud is clipped', () => {
  const words = interleave([Float32Array.of(0.5, 7), Float32Array.of(-0.25, -7)]);
  expect([...words]).toEqual([16_384, -8192, 32_767, -32_768]);
  expect([...deinterleave(words, 2)[1]]).toEqual([-0.25, -1]);
});

test('the framer gives the same sound at the same times, however the input is cut', () => {
  const rates = fc.constantFrom(8000, 11_025, 16_000, 44_100, 48_000);
  const lengths = fc.array(fc.integer({ min: 1, max: 2000 }), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(rates, rates, lengths, (from, rate, cuts) => {
      const framer = new Framer({ rate, channels: 1, length: 100 });
      let count = 0;
      const frames = [3000, ...cuts].flatMap((length) => {
        count += length;
        return framer.push(
          { rate: from, planes: [tone(500, from, count - length, length)] },
          (1000 * (count - length)) / from,
        );
      });
      const { planes, at } = frames.at(-1);
      const expected = tone(500, rate, (at * rate) / 1000, 100);
      expect(levelOf(planes[0].map((sample, i) => sample - expected[i]))).toBeGreaterThan(60);
      const endAt = (framer.flush().at(-1)?.at ?? at) + 100_000 / rate;
      expect(endAt).toBeGreaterThanOrEqual((1000 * count) / from - 0.2);
    }),
    { ...seeded, numRuns: 40 },
  );
});

test('the framer carries a voice over a lost packet without a click', () => {
  const framer = new Framer({ rate: 8000, channels: 1, length: 160 });
  const frames = [0, 1, 2, 4, 5].flatMap((i) =>
    framer.push({ rate: 8000, planes: [tone(190, 8000, 160 * i, 160)] }, 20 * i),
  );
  expect(frames.map(({ at }) => at)).toEqual([0, 20, 40, 60, 80, 100]);
  const heard = joinAll(frames.map(({ planes }) => planes[0]));
  const errors = tone(190, 8000, 0, 960).map((sample, i) => Math.abs(sample - heard[i]));
  expect(Math.max(...errors)).toBeLessThan(0.2);
});

test('the limiter holds every sum of some voices under the ceiling, and then lets go', () => {
  const limiter = new Limiter(48_000);
  const block = (n, amplitude) => {
    // The first two cancel out, but not for a listener who hears only one of them.
    const voices = [amplitude, -amplitude, amplitude].map((a, i) => tone(i < 2 ? 200 : 330, 48_000, 960 * n, 960, a));
    limiter.apply(voices, 960);
    return voices;
  };
  for (let n = 0; n < 5; n++) {
    const [one, , three] = block(n, 1);
    expect(Math.max(...one.map((sample, i) => Math.abs(sample + three[i])))).toBeLessThan(CEILING + 1e-6);
    expect(levelOf(one)).toBeLessThan(12);
  }
  for (let n = 5; n < 20; n++) block(n, 0.2);
  expect(block(20, 0.2)[0]).toEqual(tone(200, 48_000, 960 * 20, 960, 0.2));
});

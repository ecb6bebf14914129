/**
 * The seat encoder against x264 on every clip of the `people` footage, and what the agent spends on a frame.
 *
 * Both encoders get the same pictures, fixed QPs and a key frame every 50 frames. Only slice NAL units count, with
 * their headers and three-byte start codes: x264's SEI and both sides' parameter sets do not. FFmpeg decodes both.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Column } from '../src/codec/h264/column.ts';
import { SeatEncoder, type SeatEncoderOptions } from '../src/codec/h264/seat-encoder.ts';
import type { SeatFrame } from '../src/codec/h264/seat-frame.ts';
import { SliceChecker } from '../src/codec/h264/slice-checker.ts';
import { SoloStream } from '../src/codec/h264/solo-stream.ts';
import type { Picture } from '../src/codec/picture.ts';
import { Section } from '../src/splice/section.ts';
import { decodeH264, readClip, runFfmpeg, toI420 } from '../test/support/ffmpeg.ts';
import { findFootage, findProgram } from '../test/support/outside.ts';
import { round } from './support/figures.ts';

const SIZE = { width: 80, height: 64 };
const FPS = 5;
const MAX_FRAMES = 100;
const KEY_INTERVAL = 50;
const QPS = [22, 26, 30, 34, 38];
/** The QP at which times are taken. */
const TIMED_QP = 30;
const SEATS = 32;
const X264 = ['-c:v', 'libx264', '-profile:v', 'baseline', '-preset', 'veryfast', '-tune', 'psnr', '-threads', '1'];

interface Point {
  bytes: number;
  lumaPsnr: number;
  /** Over the samples of all three planes. */
  psnr: number;
}

export function run(args: string[]) {
  const { values } = parseArgs({ args, options: { data: { type: 'string' } } });
  const ffmpeg = findProgram('ffmpeg');
  const folder = values.data ?? findFootage('people');
  if (!ffmpeg || !folder)
    throw new Error('this benchmark needs FFmpeg with libx264, and a folder of clips (--data DIR)');
  const clips = readdirSync(folder)
    .sort()
    .map((name) => ({ name, pictures: readClip(ffmpeg, join(folder, name), SIZE, FPS, MAX_FRAMES) }));
  if (clips.length === 0) throw new Error(`${folder} has no clips`);

  const results = clips.map(({ name, pictures }) => {
    const curve = (encode: (qp: number) => Uint8Array) => measure(ffmpeg, pictures, QPS.map(encode));
    const x264 = curve((qp) => encodeWithX264(ffmpeg, pictures, qp));
    const best = curve((qp) => wrap(encodeSeat(pictures, { qp })));
    const fast = curve((qp) => wrap(encodeSeat(pictures, { qp, effort: 'fast' })));
    const kbps = ({ bytes }: Point) => round((8 * bytes * FPS) / pictures.length / 1000);
    const timed = QPS.indexOf(TIMED_QP);
    return {
      name,
      frames: pictures.length,
      bytesRatio: round(ratioAtEqualPsnr(best, x264, 'lumaPsnr')),
      bytesRatioAllPlanes: round(ratioAtEqualPsnr(best, x264, 'psnr')),
      fastBytesRatio: round(ratioAtEqualPsnr(fast, x264, 'lumaPsnr')),
      kbps: kbps(best[timed]),
      lumaPsnr: round(best[timed].lumaPsnr),
      x264Kbps: kbps(x264[timed]),
      x264LumaPsnr: round(x264[timed].lumaPsnr),
    };
  });

  const frames = clips.reduce((count, { pictures }) => count + pictures.length, 0);
  const encodeAll = (effort: 'best' | 'fast') =>
    clips.map(({ pictures }) => encodeSeat(pictures, { qp: TIMED_QP, effort }));
  const overall = (key: 'bytesRatio' | 'bytesRatioAllPlanes' | 'fastBytesRatio') =>
    round(geometricMean(results.map((result) => result[key])));
  return {
    bytesRatio: overall('bytesRatio'),
    bytesRatioAllPlanes: overall('bytesRatioAllPlanes'),
    worstBytesRatio: Math.max(...results.map(({ bytesRatio }) => bytesRatio)),
    encodeMs: round(medianMs(() => encodeAll('best')) / frames),
    x264EncodeMs: round(
      timeX264(
        ffmpeg,
        clips.flatMap(({ pictures }) => pictures),
      ),
    ),
    fastBytesRatio: overall('fastBytesRatio'),
    fastEncodeMs: round(medianMs(() => encodeAll('fast')) / frames),
    ...timeAgent(encodeAll('best')),
    method:
      `${SIZE.width}x${SIZE.height} at ${FPS} fps, QP ${QPS.join(', ')}, a key frame every ${KEY_INTERVAL}; ` +
      'x264 baseline veryfast with -tune psnr; slices with their headers, but no SEI or parameter sets; ' +
      `geometric mean over clips of bytes at equal luma PSNR; times and each clip's kbps at QP ${TIMED_QP}`,
    clips: results,
  };
}

function encodeSeat(pictures: Picture[], options: Pick<SeatEncoderOptions, 'qp' | 'effort'>): SeatFrame[] {
  const encoder = new SeatEncoder({ ...SIZE, ...options });
  return pictures.map((picture, i) => encoder.encode(picture, { key: i % KEY_INTERVAL === 0 }));
}

function wrap(frames: SeatFrame[]): Uint8Array {
  const stream = new SoloStream(SIZE);
  return Buffer.concat(frames.map((frame) => stream.wrap(frame)));
}

function encodeWithX264(ffmpeg: string, pictures: Picture[], qp: number): Uint8Array {
  const input = ['-f', 'rawvideo', '-s', `${SIZE.width}x${SIZE.height}`, '-r', `${FPS}`, '-i', '-'];
  const rules = ['-qp', `${qp}`, '-g', `${KEY_INTERVAL}`, '-sc_threshold', '0'];
  return runFfmpeg(ffmpeg, [...input, ...X264, ...rules, '-f', 'h264', '-'], Buffer.concat(pictures.map(toI420)))
    .output;
}

/** FFmpeg's start is taken out by timing the pictures once and then eleven times over. */
function timeX264(ffmpeg: string, pictures: Picture[]): number {
  const [once, often] = [1, 11].map((times) =>
    medianMs(() => encodeWithX264(ffmpeg, Array(times).fill(pictures).flat(), TIMED_QP)),
  );
  return (often - once) / (10 * pictures.length);
}

/** Each stream is one coding of `pictures`. */
function measure(ffmpeg: string, pictures: Picture[], streams: Uint8Array[]): Point[] {
  const decoded = decodeH264(ffmpeg, streams, SIZE);
  if (decoded.length !== streams.length * pictures.length) throw new Error('a stream lost pictures');
  return streams.map((stream, n) => {
    const error = (plane: 'y' | 'u' | 'v') =>
      pictures.reduce(
        (sum, picture, i) => sum + squaredError(picture[plane], decoded[n * pictures.length + i][plane]),
        0,
      );
    const luma = pictures.length * SIZE.width * SIZE.height;
    const psnr = (squared: number, samples: number) => 10 * Math.log10((255 ** 2 * samples) / squared);
    return {
      bytes: sliceBytes(stream),
      lumaPsnr: psnr(error('y'), luma),
      psnr: psnr(error('y') + error('u') + error('v'), 1.5 * luma),
    };
  });
}

function squaredError(a: Uint8Array, b: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) ** 2;
  return sum;
}

function sliceBytes(stream: Uint8Array): number {
  const units = Buffer.from(stream).toString('latin1').split('\0\0\x01');
  const slices = units.filter((unit) => [1, 5].includes(unit.charCodeAt(0) & 31));
  // A zero at the end belongs to the next start code.
  return slices.reduce((sum, unit) => sum + 3 + unit.length - Number(unit.endsWith('\0')), 0);
}

/** The mean ratio over the PSNR range that both curves cover, with the logarithm of bytes interpolated linearly. */
function ratioAtEqualPsnr(ours: Point[], theirs: Point[], key: 'lumaPsnr' | 'psnr'): number {
  const high = Math.min(ours[0][key], theirs[0][key]);
  const low = Math.max(ours[QPS.length - 1][key], theirs[QPS.length - 1][key]);
  const bytesAt = (curve: Point[], psnr: number) => {
    const next = curve.findIndex((point) => point[key] < psnr);
    const [finer, coarser] = [curve[next - 1], curve[next]];
    return coarser.bytes * (finer.bytes / coarser.bytes) ** ((psnr - coarser[key]) / (finer[key] - coarser[key]));
  };
  const levels = Array.from({ length: 20 }, (_, i) => low + ((i + 0.5) / 20) * (high - low));
  return geometricMean(levels.map((psnr) => bytesAt(ours, psnr) / bytesAt(theirs, psnr)));
}

/** Microseconds for each seat frame in a full section whose seats loop the clips, and milliseconds for a catch-up. */
function timeAgent(clips: SeatFrame[][]) {
  const geometry = { ...SIZE, seats: SEATS };
  const ticks = Array.from({ length: 10 * KEY_INTERVAL - 1 }, (_, tick) =>
    Array.from({ length: SEATS }, (_, seat) => {
      const frames = clips[seat % clips.length];
      return frames[tick % frames.length];
    }),
  );
  const perFrame = (work: (frames: SeatFrame[], tick: number) => void) =>
    round((1000 * medianMs(() => ticks.forEach(work))) / (ticks.length * SEATS));
  const checker = new SliceChecker(SIZE);
  const column = new Column(geometry);
  const section = new Section(geometry);
  return {
    checkUs: perFrame((frames) => {
      for (const frame of frames) checker.check(frame);
    }),
    spliceUs: perFrame((frames, tick) =>
      column.picture(
        frames.map((frame, seat) => column.place(seat, frame)),
        tick,
      ),
    ),
    agentUs: perFrame((frames) => {
      for (const [seat, frame] of frames.entries()) section.accept(seat, frame);
      section.tick();
    }),
    catchUp1024SeatsMs: round(
      medianMs(() => {
        for (let i = 0; i < 1024 / SEATS; i++) section.catchUp();
      }),
    ),
  };
}

function medianMs(work: () => void): number {
  const times = Array.from({ length: 5 }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return times.sort((a, b) => a - b)[2];
}

function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

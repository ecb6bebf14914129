import { expect, test } from 'vitest';
import { createRgba } from '../../src/codec/picture.ts';
import { yuvToRgba } from '../../src/codec/yuv-to-rgba.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const SIDE = 16;
const LUMA = SIDE * SIDE;
const PLANES = {
  yuv420p: [0, LUMA, 1.25 * LUMA].map((offset, i) => ({ offset, stride: i ? SIDE / 2 : SIDE })),
  nv12: [0, LUMA].map((offset) => ({ offset, stride: SIDE })),
};

test.skipIf(!ffmpeg).each([
  ['yuv420p', 'bt709', 'tv'],
  ['yuv420p', 'bt601', 'pc'],
  ['nv12', 'bt601', 'tv'],
])('%s in %s with %s range has FFmpeg’s colours', (format, matrix, range) => {
  const bytes = Uint8Array.from({ length: 1.5 * LUMA }, (_, i) => 16 + ((i * 37) % 220));
  const input = ['-f', 'rawvideo', '-pix_fmt', format, '-s', `${SIDE}x${SIDE}`, '-i', '-'];
  const scale = `scale=in_color_matrix=${matrix}:in_range=${range}:flags=neighbor+accurate_rnd+full_chroma_int`;
  const { output } = runFfmpeg(ffmpeg, [...input, '-vf', scale, '-pix_fmt', 'rgba', '-f', 'rawvideo', '-'], bytes);
  const image = createRgba(SIDE, SIDE);
  yuvToRgba(bytes, PLANES[format], { bt709: matrix === 'bt709', fullRange: range === 'pc' }, image);
  expect(Math.max(...image.data.map((value, i) => Math.abs(value - output[i])))).toBeLessThanOrEqual(1);
});

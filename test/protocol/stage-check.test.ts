import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PeerError } from '../../src/protocol/errors.ts';
import { checkStageFrame } from '../../src/protocol/stage-check.ts';
import { runFfmpeg } from '../support/ffmpeg.ts';
import { findProgram } from '../support/outside.ts';

const ffmpeg = findProgram('ffmpeg');
const IVF_HEADERS = 44;

function keyFrame(codec, size) {
  const vp8 = codec === 'vp8';
  const encoder = vp8 ? ['libvpx', '-f', 'ivf'] : ['libx264', '-profile:v', 'baseline', '-f', 'h264'];
  const { output } = runFfmpeg(ffmpeg, [
    '-f',
    'lavfi',
    '-i',
    `color=s=${size}`,
    '-frames',
    '1',
    '-c:v',
    ...encoder,
    '-',
  ]);
  return { codec, key: true, data: output.subarray(vp8 ? IVF_HEADERS : 0) };
}

test.skipIf(!ffmpeg).each(['vp8', 'avc1.42e01f'])('%s from FFmpeg passes at 1080p and not beyond', (codec) => {
  expect(() => checkStageFrame(keyFrame(codec, '1920x1080'))).not.toThrow();
  expect(() => checkStageFrame(keyFrame(codec, '64x2048'))).toThrow('64×2048');
});

test('garbage behind a plausible start is passed or blamed on the peer', () => {
  const starts = { vp8: [0, 0, 0, 0x9d, 1, 0x2a], 'avc1.42e01f': [0, 0, 1, 0x67, 66] };
  const outcomes = new Set();
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(starts)), fc.uint8Array({ maxLength: 30 }), (codec, rest) => {
      try {
        checkStageFrame({ codec, key: true, data: Uint8Array.of(...starts[codec], ...rest) });
        outcomes.add('passed');
      } catch (error) {
        outcomes.add(error instanceof PeerError ? 'blamed' : error);
      }
    }),
    { seed: 5, numRuns: 500 },
  );
  expect(outcomes).toEqual(new Set(['passed', 'blamed']));
});

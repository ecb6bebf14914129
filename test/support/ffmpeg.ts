/** FFmpeg as the judge of our streams, and as the reader of footage. */
import { spawnSync } from 'node:child_process';
import { type Picture, pictureFromI420, type Size } from '../../src/codec/picture.ts';

/** Returns what FFmpeg wrote, and what it said at the level of a warning or worse. Throws if it fails. */
export function runFfmpeg(ffmpeg: string, args: string[], input?: Uint8Array) {
  const { status, stdout, stderr, error } = spawnSync(ffmpeg, ['-hide_banner', '-v', 'warning', ...args], {
    input,
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new Error(`ffmpeg failed: ${String(stderr ?? '').trim() || error?.message}`);
  return { output: stdout, warnings: stderr.toString() };
}

function splitPictures(bytes: Uint8Array, { width, height }: Size): Picture[] {
  const length = (width * height * 3) / 2;
  if (bytes.length % length !== 0) throw new Error(`ffmpeg's pictures are not ${width}x${height}`);
  return Array.from({ length: bytes.length / length }, (_, i) =>
    pictureFromI420(width, height, bytes.subarray(i * length)),
  );
}

/** Decodes Annex B with every check on and no conversion. Any warning is an error. */
export function decodeH264(ffmpeg: string, accessUnits: Uint8Array[], size: Size): Picture[] {
  const strict = ['-err_detect', 'bitstream+buffer+careful+compliant+aggressive', '-threads', '1'];
  const args = [...strict, '-f', 'h264', '-i', '-', '-vsync', 'passthrough', '-f', 'rawvideo', '-'];
  const { output, warnings } = runFfmpeg(ffmpeg, args, Buffer.concat(accessUnits));
  // Raw H.264 has no timestamps, which is no fault of a stream.
  const faults = warnings
    .split('\n')
    .filter((line) => line !== '' && !/estimate rate|probesize|-vsync is deprecated/.test(line));
  if (faults.length > 0) throw new Error(`ffmpeg warned: ${faults.slice(0, 5).join('\n')}`);
  return splitPictures(output, size);
}

/** The middle of a clip, scaled to `size`, for at most `frames` pictures. */
export function readClip(ffmpeg: string, path: string, size: Size, fps: number, frames: number): Picture[] {
  const { width, height } = size;
  const filter = `fps=${fps},scale=${width}:${height}:force_original_aspect_ratio=increase:force_divisible_by=2,crop=${width}:${height}`;
  const args = [
    '-i',
    path,
    '-an',
    '-vf',
    filter,
    '-frames:v',
    `${frames}`,
    '-pix_fmt',
    'yuv420p',
    '-f',
    'rawvideo',
    '-',
  ];
  return splitPictures(runFfmpeg(ffmpeg, args).output, size);
}

/** Y, U and V, one after another, in new memory. */
export function toI420({ y, u, v }: Picture): Buffer {
  return Buffer.concat([y, u, v]);
}

/** One seat of a column, as `toI420` gives it. */
export function cutSeat({ width, y, u, v }: Picture, seat: number, seatHeight: number): Buffer {
  const cut = (plane: Uint8Array, length: number) => plane.subarray(seat * length, (seat + 1) * length);
  const luma = width * seatHeight;
  return Buffer.concat([cut(y, luma), cut(u, luma / 4), cut(v, luma / 4)]);
}

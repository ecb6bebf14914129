/** H.261 as FFmpeg writes, sends and decodes it. */
import { SIZES, type SourceFormat } from '../../src/codec/h261/picture.ts';
import type { PayloadFrame } from '../../src/net/rtp/frame-assembler.ts';
import { runFfmpeg } from './ffmpeg.ts';

export interface Clip {
  readonly format: SourceFormat;
  readonly frames: Buffer[];
}

/** A moving scene, different for each `seed`, as input options for FFmpeg. */
export function scene(format: SourceFormat, seed: number, fps = 8): string[] {
  const { width, height } = SIZES[format];
  const drift = `scroll=h=${0.011 * ((seed % 5) - 2)}:v=${0.017 * ((seed % 3) - 1)}`;
  return ['-f', 'lavfi', '-i', `testsrc2=s=${width}x${height}:r=${fps},hue=h=${47 * seed},${drift}`];
}

/** FFmpeg starts each picture on a byte. */
export function splitFrames(stream: Buffer): Buffer[] {
  const starts = [];
  for (let at = 0; at + 2 < stream.length; at++) {
    if (stream.readUIntBE(at, 3) >> 4 === 0x10) starts.push(at);
  }
  return starts.map((start, index) => stream.subarray(start, starts[index + 1]));
}

export function encodeClip(ffmpeg: string, format: SourceFormat, seed: number, count: number, options: string): Clip {
  const args = [...scene(format, seed), '-frames:v', `${count}`, ...options.split(' '), '-f', 'h261', '-'];
  return { format, frames: splitFrames(runFfmpeg(ffmpeg, args).output) };
}

/** As FFmpeg sends a frame: cut anywhere, under headers that say nothing of where. */
export function cutAnywhere(frame: Uint8Array, bytes = 500): PayloadFrame {
  const payloads = Array.from({ length: Math.ceil(frame.length / bytes) }, (_, index) =>
    Buffer.concat([Buffer.of(1, 0, 0, 0), frame.subarray(index * bytes, (index + 1) * bytes)]),
  );
  return { payloads, damaged: false };
}

/** Each picture's I420 bytes. Any complaint about the stream is an error. */
export function decodeH261(ffmpeg: string, frames: readonly Uint8Array[], format: SourceFormat): Buffer[] {
  const args = ['-f', 'h261', '-i', '-', '-fps_mode', 'passthrough', '-f', 'rawvideo', '-'];
  const { output, warnings } = runFfmpeg(ffmpeg, args, Buffer.concat(frames));
  // FFmpeg says this of every H.261 stream, its own included.
  const faults = warnings
    .split('\n')
    .filter((line) => !/^$|first frame is no keyframe|repeated|estimate rate/.test(line));
  if (faults.length > 0) throw new Error(`ffmpeg warned: ${faults.slice(0, 5).join('\n')}`);
  return splitI420(output, format);
}

export function splitI420(bytes: Buffer, format: SourceFormat): Buffer[] {
  const length = SIZES[format].width * SIZES[format].height * 1.5;
  return Array.from({ length: Math.floor(bytes.length / length) }, (_, index) =>
    bytes.subarray(index * length, (index + 1) * length),
  );
}

/** The I420 bytes of one QCIF-sized cell of a picture with `columns` by `rows` of them. */
export function cutCell(picture: Buffer, cell: number, columns = 2, rows = 2): Buffer {
  const lines = [];
  let plane = 0;
  for (const scale of [1, 2, 2]) {
    const [width, height] = [SIZES.qcif.width / scale, SIZES.qcif.height / scale];
    const corner = plane + (Math.floor(cell / columns) * height * columns + (cell % columns)) * width;
    for (let y = 0; y < height; y++) {
      lines.push(picture.subarray(corner + y * columns * width, corner + (y * columns + 1) * width));
    }
    plane += columns * rows * width * height;
  }
  return Buffer.concat(lines);
}

export function isGrey(picture: Buffer): boolean {
  return picture.every((sample) => sample === 128);
}

/** Which of `originals` each picture equals, bit for bit: its index, `grey` or `wrong`. A picture that stays counts once. */
export function identify(pictures: readonly Buffer[], originals: readonly Buffer[]): (number | 'grey' | 'wrong')[] {
  return pictures
    .filter((picture, index) => index === 0 || !picture.equals(pictures[index - 1]))
    .map((picture) => {
      const index = originals.findIndex((original) => original.equals(picture));
      return index >= 0 ? index : isGrey(picture) ? 'grey' : 'wrong';
    });
}

/** `from`, `from + 1` and so on, up to but without `to`. */
export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => from + index);
}

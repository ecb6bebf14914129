/** Samples between our pictures and FFmpeg's frames, whose rows are padded for its vector instructions. */
import type { Frame } from 'node-av/lib';
import type { Picture, Size } from '../../codec/picture.ts';
import { type Box, wholeOf } from '../../vision/image.ts';
import type { Av } from './load.ts';

const PLANES = ['y', 'u', 'v'] as const;

/** For calls that only our own mistake, or a lack of memory, can fail. */
export function check(av: Av, result: number, doing: string): void {
  if (result < 0) throw new Error(`FFmpeg could not ${doing}: ${av.FFmpegError.strerror(result)}`);
}

/** 4:2:0. The caller frees it. */
export function createFrame(av: Av, { width, height }: Size, format = av.AV_PIX_FMT_YUV420P): Frame {
  const frame = new av.Frame();
  frame.alloc();
  Object.assign(frame, { width, height, format });
  check(av, frame.getBuffer(), `make a frame of ${width}x${height}`);
  return frame;
}

/** Calls `copy` with each row of `box` in the picture, and with where the frame has it, counting from its corner. */
function eachRow(
  picture: Picture,
  box: Box,
  frame: Frame,
  copy: (ours: Uint8Array, at: number, theirs: Uint8Array, from: number, length: number, plane: number) => void,
): void {
  const { data, linesize } = frame;
  for (const [plane, name] of PLANES.entries()) {
    const shift = plane === 0 ? 0 : 1;
    const [ours, stride, buffer] = [picture[name], picture.width >> shift, (data as Buffer[])[plane]];
    // A Buffer's `subarray` is much slower.
    const theirs = new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
    const corner = (box.y >> shift) * stride + (box.x >> shift);
    for (let row = 0; row < box.height >> shift; row++) {
      copy(ours, corner + row * stride, theirs, row * linesize[plane], box.width >> shift, plane);
    }
  }
}

/** Fills the frame with `box` of the picture. Every measure is even. */
export function copyToFrame(picture: Picture, frame: Frame, box = wholeOf(picture)): void {
  eachRow(picture, box, frame, (ours, at, theirs, from, length) => theirs.set(ours.subarray(at, at + length), from));
}

/** Fills `box` of the picture from the frame. */
export function copyFromFrame(frame: Frame, picture: Picture, box = wholeOf(picture)): void {
  eachRow(picture, box, frame, (ours, at, theirs, from, length) => ours.set(theirs.subarray(from, from + length), at));
}

const FULL_LUMA = Uint8ClampedArray.from({ length: 256 }, (_, level) => ((level - 16) * 255) / 219);
const FULL_CHROMA = Uint8ClampedArray.from({ length: 256 }, (_, level) => 128 + ((level - 128) * 255) / 224);

export function copyToFullRangeFrame(picture: Picture, frame: Frame): void {
  eachRow(picture, wholeOf(picture), frame, (ours, at, theirs, from, length, plane) => {
    const levels = plane === 0 ? FULL_LUMA : FULL_CHROMA;
    for (let x = 0; x < length; x++) theirs[from + x] = levels[ours[at + x]];
  });
}

/** Makes frames of any size and sampling into 4:2:0 frames of a given size. */
export class FrameConverter {
  readonly #av: Av;
  #current: { key: string; context: InstanceType<Av['SoftwareScaleContext']>; output: Frame } | undefined;

  constructor(av: Av) {
    this.#av = av;
  }

  /** The result is ours, and the next call overwrites it. */
  convert(input: Frame, size: Size): Frame {
    const av = this.#av;
    const { width, height } = input;
    const format = input.format as Av['AV_PIX_FMT_YUV420P'];
    const key = [width, height, format, size.width, size.height].join();
    if (this.#current?.key !== key) {
      this.close();
      const context = new av.SoftwareScaleContext();
      // Its quicker rounding darkens a picture by one level.
      const flags = (av.SWS_BICUBIC | av.SWS_ACCURATE_RND) as Av['SWS_BICUBIC'];
      context.getContext(width, height, format, size.width, size.height, av.AV_PIX_FMT_YUV420P, flags);
      this.#current = { key, context, output: createFrame(av, size) };
    }
    const { context, output } = this.#current;
    check(av, context.scaleFrameSync(output, input), 'scale a picture');
    return output;
  }

  close(): void {
    this.#current?.context.freeContext();
    this.#current?.output.free();
    this.#current = undefined;
  }
}

import { SIZES } from '../codec/h261/picture.ts';
import type { Size } from '../codec/picture.ts';
import { h261Format, h264Format, yuvcrFormat } from '../mixer/formats.ts';
import type { GridFormat } from '../mixer/grid-tiler.ts';
import { printable } from '../net/rtp/seat-list.ts';
import type { HallDescription } from '../net/sdp/hall-sdp.ts';
import { AUDIENCE } from '../protocol/rungs.ts';
import { sameSize } from '../vision/image.ts';

export const FORMATS = { h261: h261Format, yuvcr: yuvcrFormat, h264: h264Format } satisfies Record<string, GridFormat>;

export type Codec = keyof typeof FORMATS;

export const CODECS = Object.keys(FORMATS) as Codec[];

/** The codec of a hall's seats. Throws if it is none of ours. */
export function codecOf({ format: { encoding } }: HallDescription): Codec {
  const codec = CODECS.find((name) => name === encoding.toLowerCase().replace(/^h261t$/, 'h261'));
  if (!codec) throw new Error(`the video is ${printable(encoding)}, and only H261, H261t, H264 and YUVCR are carried`);
  return codec;
}

export function defaultSize(codec: Codec, onStage: boolean): Size {
  if (onStage) return SIZES.cif;
  return codec === 'h261' ? SIZES.qcif : { width: AUDIENCE.width, height: AUDIENCE.height };
}

/** Throws unless the codec has pictures of this size. */
export function checkSize(codec: Codec, size: Size): void {
  const { width, height } = size;
  const [allowed, rule] =
    codec === 'h261'
      ? [sameSize(size, SIZES.qcif) || sameSize(size, SIZES.cif), '176x144 or 352x288']
      : [width % 16 === 0 && height % 16 === 0 && width <= 1280 && height <= 720, 'multiples of 16, up to 1280x720'];
  if (!allowed) throw new Error(`${FORMATS[codec].input.encoding} is sent at ${rule}, not at ${width}x${height}`);
}

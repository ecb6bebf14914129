/** The test streams, coded as `amphitheater send` codes them; and H.261 with intra pictures only, as well. */
import { SIZES } from '../../src/codec/h261/picture.ts';
import { readPictures } from '../../src/codec/h261/reader.ts';
import type { Picture, Size } from '../../src/codec/picture.ts';
import { thereAndBack } from '../../src/crowd/clips.ts';
import { MAX_PAYLOAD_BYTES } from '../../src/mixer/grid-tiler.ts';
import { packetizeH261 } from '../../src/net/rtp/payloads/h261.ts';
import { type Codec, defaultSize } from '../../src/plane/codecs.ts';
import { createEncoder, h261Options } from '../../src/plane/send/encoders.ts';
import { readClip, runFfmpeg, toI420 } from '../../test/support/ffmpeg.ts';

export const STREAMS = 15;
export const FPS = 8;
export const GRID = { columns: 5, rows: 3 };
export const MATERIALS = ['yuvcr', 'h261', 'h261Intra', 'h264'] as const;
/** A clip is played forward and back from this many of its frames. */
const CLIP_FRAMES = 80;

export interface Timed {
  /** When it was sent, or when its last packet came. */
  readonly at: number;
  readonly payloads: readonly Uint8Array[];
}

export interface Sent extends Timed {
  readonly stream: number;
  readonly frame: number;
}

export interface Material {
  readonly codec: Codec;
  readonly size: Size;
  /** By stream. */
  readonly pictures: Picture[][];
  /** By stream, what gives the payloads of each frame in turn. H.261 is coded beforehand, and ignores `key`. */
  readonly coders: ((frame: number, key: boolean) => Uint8Array[])[];
}

export function prepare(ffmpeg: string, paths: string[], frames: number) {
  const footage = new Map<number, Picture[][]>();
  const read = (size: Size) => {
    const loops = paths.map((path) => thereAndBack(readClip(ffmpeg, path, size, FPS, Math.min(frames, CLIP_FRAMES))));
    return Array.from({ length: STREAMS }, (_, stream) => {
      const loop = loops[stream % loops.length];
      return Array.from({ length: frames }, (_, frame) => loop[frame % loop.length]);
    });
  };
  return (name: (typeof MATERIALS)[number], grids = 1): Material => {
    const codec = name === 'h261Intra' ? 'h261' : name;
    const size = defaultSize(codec, false);
    const pictures = footage.get(size.width) ?? read(size);
    footage.set(size.width, pictures);
    const coded = codec === 'h261' ? pictures.map((clip) => codeH261(ffmpeg, clip, name === 'h261Intra')) : [];
    const coders = Array.from(
      { length: grids * STREAMS },
      (_, stream) => coded[stream % STREAMS] ?? codeLive(codec, size, pictures[stream % STREAMS]),
    );
    return { codec, size, pictures, coders };
  };
}

function codeLive(codec: Codec, size: Size, clip: Picture[]) {
  let latest: Uint8Array[] = [];
  const encoder = createEncoder(codec, { size, fps: FPS, onFrame: (payloads) => (latest = payloads) });
  return (frame: number, key: boolean) => {
    latest = [];
    encoder.encode(clip[frame], (1000 * frame) / FPS, key);
    return latest;
  };
}

function codeH261(ffmpeg: string, clip: Picture[], intra: boolean) {
  const options = [...h261Options(SIZES.qcif, FPS).flat(), ...(intra ? ['-g', '1'] : []), '-f', 'h261', '-'];
  const { output } = runFfmpeg(ffmpeg, options, Buffer.concat(clip.map(toI420)));
  const frames = readPictures(output).map((picture, frame) =>
    packetizeH261(picture, (4 * frame) % 32, MAX_PAYLOAD_BYTES),
  );
  return (frame: number) => frames[frame];
}

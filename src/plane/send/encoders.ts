/** Pictures to RTP payloads, in each of the three codecs. */
import { readPictures } from '../../codec/h261/reader.ts';
import { SeatEncoder } from '../../codec/h264/seat-encoder.ts';
import { SoloStream } from '../../codec/h264/solo-stream.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import { YuvcrEncoder } from '../../codec/yuvcr/encoder.ts';
import { MAX_PAYLOAD_BYTES } from '../../mixer/grid-tiler.ts';
import { H261_TICK_MS, packetizeH261 } from '../../net/rtp/payloads/h261.ts';
import { packetizeVideo } from '../../net/rtp/payloads/video.ts';
import { packetizeYuvcr } from '../../net/rtp/payloads/yuvcr.ts';
import type { Codec } from '../codecs.ts';
import { Ffmpeg } from '../ffmpeg.ts';

export interface EncoderOptions {
  readonly size: Size;
  readonly fps: number;
  /** Gets each frame, with the time in ms that its picture was given. */
  onFrame(payloads: Uint8Array[], capturedAt: number): void;
}

export interface PictureEncoder {
  /** The least time between two key frames that are asked for. */
  readonly keyRestMs: number;
  /** Takes BT.709 with limited range. The first frame is a key frame, asked for or not. */
  encode(picture: Picture, capturedAt: number, key: boolean): void;
  /** Resolves when the last frame is out. */
  close(): Promise<void>;
}

const KEY_REST_MS = 250;
/** An agent asks sooner, so this serves players that take the stream directly. */
const H264_KEY_INTERVAL_MS = 2750;
/** The most that H.264 spends on average, key frames included: 16 kb/s for 80×64 at 8 fps. */
const H264_BITS_PER_PIXEL = 0.4;
/** Larger pictures get the quicker search. */
const H264_BEST_EFFORT_PIXELS = 176 * 144;
const H261_QUANTISER = 6;
const H261_KEY_INTERVAL_SECONDS = 2;
/** Pictures that FFmpeg may have yet to code. Later ones are left out. */
const H261_MAX_PENDING = 30;

export function createEncoder(codec: Codec, options: EncoderOptions): PictureEncoder {
  if (codec === 'h261') return new H261Encoder(options);
  const encode = codec === 'h264' ? h264Encoder(options) : yuvcrEncoder(options);
  return {
    keyRestMs: KEY_REST_MS,
    encode(picture, capturedAt, key) {
      const payloads = encode(picture, capturedAt, key);
      if (payloads.length > 0) options.onFrame(payloads, capturedAt);
    },
    close: async () => {},
  };
}

type Encode = (picture: Picture, capturedAt: number, key: boolean) => Uint8Array[];

function yuvcrEncoder({ size }: EncoderOptions): Encode {
  const encoder = new YuvcrEncoder(size);
  return (picture, capturedAt, key) => packetizeYuvcr(encoder.encode(picture, capturedAt, { key }));
}

function h264Encoder({ size, fps }: EncoderOptions): Encode {
  const pixels = size.width * size.height;
  const rate = { fps, kbps: (H264_BITS_PER_PIXEL * pixels * fps) / 1000 };
  const encoder = new SeatEncoder({ ...size, rate, effort: pixels > H264_BEST_EFFORT_PIXELS ? 'fast' : 'best' });
  const stream = new SoloStream(size);
  let keyAt = Number.NEGATIVE_INFINITY;
  return (picture, capturedAt, key) => {
    const frame = encoder.encode(picture, { key: key || capturedAt + 1000 / fps - keyAt > H264_KEY_INTERVAL_MS });
    if (frame.key) keyAt = capturedAt;
    return packetizeVideo('H264', stream.wrap(frame), MAX_PAYLOAD_BYTES);
  };
}

/** How FFmpeg is to read raw pictures and code them. */
export function h261Options({ width, height }: Size, fps: number): string[][] {
  return [
    ['-probesize', '32', '-f', 'rawvideo', '-video_size', `${width}x${height}`, '-i', 'pipe:0'],
    ['-vf', 'scale=in_color_matrix=bt709:out_color_matrix=bt601', '-threads', '1', '-c:v', 'h261'],
    ['-q:v', String(H261_QUANTISER), '-g', String(Math.ceil(H261_KEY_INTERVAL_SECONDS * fps))],
  ];
}

/** FFmpeg does the coding. It cannot be asked for a key frame, so a new process is started for one. */
class H261Encoder implements PictureEncoder {
  readonly keyRestMs = 1000;
  readonly #options: EncoderOptions;
  #process: { ffmpeg: Ffmpeg; pending: number[] } | undefined;
  #failure: Error | undefined;

  constructor(options: EncoderOptions) {
    this.#options = options;
  }

  encode({ y, u, v }: Picture, capturedAt: number, key: boolean): void {
    if (this.#failure) throw this.#failure;
    // One that has yet to give its first frame is about to answer.
    if (key && this.#process?.ffmpeg.hasOutput) {
      this.#process.ffmpeg.close();
      this.#process = undefined;
    }
    this.#process ??= this.#start();
    const { ffmpeg, pending } = this.#process;
    if (pending.length < H261_MAX_PENDING && ffmpeg.write(y, u, v)) pending.push(capturedAt);
  }

  async close(): Promise<void> {
    await this.#process?.ffmpeg.finish();
  }

  #start(): { ffmpeg: Ffmpeg; pending: number[] } {
    const { size, fps, onFrame } = this.#options;
    const ffmpeg = new Ffmpeg([...h261Options(size, fps), ['-flush_packets', '1', '-f', 'h261', 'pipe:1']]);
    const pending: number[] = [];
    let held: Buffer = Buffer.alloc(0);
    const release = (bytes: number): void => {
      for (const picture of readPictures(held.subarray(0, bytes))) {
        const capturedAt = pending.shift() ?? 0;
        onFrame(packetizeH261(picture, Math.round(capturedAt / H261_TICK_MS) % 32, MAX_PAYLOAD_BYTES), capturedAt);
      }
      held = held.subarray(bytes);
    };
    // A picture is known to be whole only when the next one starts.
    ffmpeg.output.on('data', (chunk: Buffer) => {
      held = Buffer.concat([held, chunk]);
      const last = held.findLastIndex((_, at) => held[at] === 0 && held[at + 1] === 1 && held[at + 2] < 0x10);
      if (last > 0) release(last);
    });
    void ffmpeg.ended.then((complaint) => {
      if (complaint) this.#failure = new Error(`FFmpeg could not encode H.261: ${complaint}`);
      else if (ffmpeg === this.#process?.ffmpeg && held.length > 0) release(held.length);
    });
    return { ffmpeg, pending };
  }
}

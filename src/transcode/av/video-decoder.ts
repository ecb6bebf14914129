import type { FFDecoderCodec } from 'node-av/constants';
import type { CodecContext, Frame, Packet } from 'node-av/lib';
import { createPicture, type Picture } from '../../codec/picture.ts';
import type { VideoCodec } from '../../net/rtp/payloads/video.ts';
import { limitRange } from '../../vision/camera-colour.ts';
import { sameSize } from '../../vision/image.ts';
import { VideoError } from '../video/frame.ts';
import type { Av } from './load.ts';
import { check, copyFromFrame, FrameConverter } from './video-frames.ts';

/** Room for the largest JPEG that RTP carries. FFmpeg refuses a larger picture before it allocates one. */
export const MAX_PIXELS = 2048 * 2048;

const DECODERS: Record<VideoCodec, string> = { H261: 'h261', JPEG: 'mjpeg', H264: 'h264', VP8: 'vp8' };

function openContext(av: Av, codec: VideoCodec): CodecContext {
  const decoder = av.Codec.findDecoderByName(DECODERS[codec] as FFDecoderCodec);
  const context = new av.CodecContext();
  context.allocContext3(decoder);
  // Each further thread would hold a frame back.
  context.threadCount = 1;
  context.setOption('max_pixels', String(MAX_PIXELS));
  check(av, context.open2Sync(decoder, null), `open its ${codec} decoder`);
  return context;
}

/** Whole frames in, pictures out, at once unless the stream itself reorders them. */
export class VideoDecoder {
  /** Of the latest picture: the `stamp` that came with its frame, */
  stamp = 0;
  /** whether it builds on no other, */
  key = false;
  /** and whether its stream says that it is BT.709. Its colours are left as they are. */
  bt709 = false;
  readonly #av: Av;
  readonly #codec: VideoCodec;
  #context: CodecContext;
  readonly #packet: Packet;
  readonly #frame: Frame;
  readonly #converter: FrameConverter;
  #picture: Picture | undefined;
  #closed = false;

  constructor(av: Av, codec: VideoCodec) {
    this.#av = av;
    this.#codec = codec;
    this.#context = openContext(av, codec);
    this.#packet = new av.Packet();
    this.#packet.alloc();
    this.#frame = new av.Frame();
    this.#frame.alloc();
    this.#converter = new FrameConverter(av);
  }

  /**
   * H.264 is one access unit in Annex B, and `stamp` any whole number. The picture has limited range and even sides,
   * and the next call overwrites it. Throws `VideoError`.
   */
  decode(data: Uint8Array, stamp = 0): Picture | undefined {
    // An empty packet would end the stream.
    if (data.length === 0 || this.#closed) return undefined;
    this.#packet.data = Buffer.from(data.buffer, data.byteOffset, data.length);
    this.#packet.pts = BigInt(stamp);
    let result = this.#context.sendPacketSync(this.#packet);
    this.#packet.unref();
    const refused = result < 0;
    let picture: Picture | undefined;
    for (result = this.#receive(); result >= 0; result = this.#receive()) picture = this.#take() ?? picture;
    if (picture || (!refused && result === this.#av.AVERROR_EAGAIN)) return picture;
    throw new VideoError(`its ${this.#codec} is corrupt, or has pictures of over ${MAX_PIXELS} pixels`);
  }

  /** How many pictures it holds back to put them in order. Only `reset` lowers it. */
  get heldBack(): number {
    return this.#context.hasBFrames;
  }

  /** Forgets the stream so far, with its parameter sets. */
  reset(): void {
    if (this.#closed) return;
    this.#context.freeContext();
    this.#context = openContext(this.#av, this.#codec);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#converter.close();
    this.#frame.free();
    this.#packet.free();
    this.#context.freeContext();
  }

  #receive(): number {
    this.#frame.unref();
    return this.#context.receiveFrameSync(this.#frame);
  }

  #take(): Picture | undefined {
    const [av, frame] = [this.#av, this.#frame];
    const size = { width: frame.width & ~1, height: frame.height & ~1 };
    if (size.width === 0 || size.height === 0) return undefined;
    if (!this.#picture || !sameSize(this.#picture, size)) this.#picture = createPicture(size.width, size.height);
    this.stamp = Number(frame.pts);
    this.key = frame.keyFrame !== 0;
    this.bt709 = frame.colorSpace === av.AVCOL_SPC_BT709;
    const { format } = frame;
    const planar = format === av.AV_PIX_FMT_YUV420P || format === av.AV_PIX_FMT_YUVJ420P;
    copyFromFrame(planar ? frame : this.#converter.convert(frame, size), this.#picture);
    // With 8 bits, full range is a format of its own, which the converter knows.
    const deep = [av.AV_PIX_FMT_YUV420P10LE, av.AV_PIX_FMT_YUV422P10LE, av.AV_PIX_FMT_YUV444P10LE];
    const deepAndFull = frame.colorRange === av.AVCOL_RANGE_JPEG && deep.some((each) => each === format);
    if (deepAndFull || format === av.AV_PIX_FMT_YUVJ420P) limitRange(this.#picture);
    return this.#picture;
  }
}

import type { FFEncoderCodec } from 'node-av/constants';
import type { CodecContext, Frame, Packet } from 'node-av/lib';
import type { Picture, Size } from '../../codec/picture.ts';
import type { VideoCodec } from '../../net/rtp/payloads/video.ts';
import { sameSize } from '../../vision/image.ts';
import { RateGovernor } from '../video/rate-governor.ts';
import type { Av } from './load.ts';
import { check, copyToFrame, copyToFullRangeFrame, createFrame } from './video-frames.ts';

export interface VideoEncoderOptions extends Size {
  readonly kbps: number;
  /** A first guess. The pictures' times tell the rest. */
  readonly fps: number;
  /** For H.264: cuts pictures into slices of at most this many bytes. */
  readonly sliceBytes?: number;
}

export interface CodedFrame {
  /** The caller's to keep. H.264 is Constrained Baseline in Annex B, with SPS and PPS before each key frame. */
  readonly data: Uint8Array;
  readonly key: boolean;
}

interface Tuning {
  readonly encoder: string;
  readonly options: Readonly<Record<string, string>>;
  /** See `Levels`. Level 0 is a step of 4 samples, and the bits are for one pixel. */
  readonly levels: readonly [finest: number, coarsest: number, slope: number, keyBits: number, frameBits: number];
  setLevel(level: number, context: CodecContext, frame: Frame): void;
}

/** FF_QP2LAMBDA. */
const LAMBDA = 118;
const setQscale: Tuning['setLevel'] = (level, _, frame) => {
  frame.quality = LAMBDA * Math.min(31, Math.round(2 * 2 ** level));
};
/** In frames. Only the caller asks for key frames. */
const NEVER = String(2 ** 30);

const TUNINGS: Record<VideoCodec, Tuning> = {
  H261: {
    encoder: 'h261',
    // Clause 3.4 of H.261 wants each macroblock intra at least once in 132.
    options: { flags: '+qscale', g: '132', sc_threshold: NEVER },
    levels: [0, 3.95, 1, 1.6, 0.6],
    setLevel: setQscale,
  },
  JPEG: {
    encoder: 'mjpeg',
    options: { flags: '+qscale+bitexact', huffman: 'default', color_range: 'pc' },
    levels: [0, 3.3, 0.6, 1.5, 1.5],
    setLevel: setQscale,
  },
  H264: {
    encoder: 'libx264',
    options: {
      preset: 'superfast',
      tune: 'zerolatency',
      profile: 'baseline',
      crf: '26',
      'forced-idr': '1',
      colorspace: 'smpte170m',
      color_primaries: 'bt709',
      color_trc: 'iec61966-2-1',
      color_range: 'tv',
      // These make the rate factor a plain QP. Unlike `qp`, it can be changed while running.
      'x264-params': 'qcomp=1:aq-mode=0:ipratio=1:qpstep=51:scenecut=0:keyint=infinite',
    },
    levels: [0.4, 4.8, 1, 1.6, 0.5],
    setLevel: (level, context) => context.setOption('crf', (16 + 6 * level).toFixed(1)),
  },
  VP8: {
    encoder: 'libvpx',
    // Of libvpx's settings, FFmpeg passes on only a new `qmax`. A rate that it cannot meet holds it there.
    options: { deadline: 'realtime', 'cpu-used': '-8', 'lag-in-frames': '0', b: '1000', qmin: '0', g: NEVER },
    levels: [0.4, 4.4, 1, 1.6, 0.5],
    setLevel: (level, context) => {
      context.qMax = Math.min(62, Math.round(level < 2 ? 4 * 2 ** (1.25 * level) : 22.6 + 16.5 * (level - 2)));
    },
  },
};

/** Pictures of one size in, frames out at once. Pictures are BT.601 with limited range. */
export class VideoEncoder {
  readonly size: Size;
  readonly #av: Av;
  readonly #codec: VideoCodec;
  readonly #context: CodecContext;
  readonly #frame: Frame;
  readonly #packet: Packet;
  readonly #governor: RateGovernor;
  #count = 0n;
  #keyWanted = true;
  #closed = false;

  constructor(av: Av, codec: VideoCodec, { width, height, kbps, fps, sliceBytes }: VideoEncoderOptions) {
    const { encoder: name, options, levels } = TUNINGS[codec];
    const [finest, coarsest, slope, keyBits, frameBits] = levels;
    const pixels = width * height;
    const guesses = { keyBits: keyBits * pixels, frameBits: frameBits * pixels };
    this.size = { width, height };
    this.#av = av;
    this.#codec = codec;
    this.#governor = new RateGovernor({ finest, coarsest, slope, ...guesses }, kbps, fps);

    const encoder = av.Codec.findEncoderByName(name as FFEncoderCodec);
    const pixelFormat = codec === 'JPEG' ? av.AV_PIX_FMT_YUVJ420P : av.AV_PIX_FMT_YUV420P;
    const rate = Math.max(1, Math.round(fps));
    const [timeBase, framerate] = [new av.Rational(1, rate), new av.Rational(rate, 1)];
    this.#context = new av.CodecContext();
    this.#context.allocContext3(encoder);
    Object.assign(this.#context, { width, height, pixelFormat, timeBase, framerate, threadCount: 1, maxBFrames: 0 });
    // One by one, since node-av 6.1.1 crashes on freeing a Dictionary that has opened a codec.
    for (const [option, value] of Object.entries(options))
      check(av, this.#context.setOption(option, value), `set ${option}`);
    if (sliceBytes) this.#context.setOption('slice-max-size', String(sliceBytes));
    const opened = this.#context.open2Sync(encoder, null);
    if (opened < 0) this.#context.freeContext();
    check(av, opened, `encode ${codec} at ${width}x${height}`);
    this.#frame = createFrame(av, this.size, pixelFormat);
    this.#packet = new av.Packet();
    this.#packet.alloc();
  }

  get kbps(): number {
    return this.#governor.kbps;
  }

  /** Holds from the next picture, and costs no key frame. */
  set kbps(kbps: number) {
    this.#governor.kbps = kbps;
  }

  /** Undefined if the picture is left out to keep the rate. A key frame that was asked for is then the next. */
  encode(picture: Picture, atMs: number, key = false): CodedFrame | undefined {
    const [av, context, frame, packet] = [this.#av, this.#context, this.#frame, this.#packet];
    if (!sameSize(picture, this.size)) {
      const { width, height } = this.size;
      throw new RangeError(`this encoder takes ${width}x${height} pictures, not ${picture.width}x${picture.height}`);
    }
    this.#keyWanted ||= key;
    if (this.#closed || !this.#governor.admit(atMs)) return undefined;
    // To the rate, a JPEG picture is an ordinary frame.
    const still = this.#codec === 'JPEG';
    check(av, frame.makeWritable(), 'reuse a frame');
    (still ? copyToFullRangeFrame : copyToFrame)(picture, frame);
    frame.pts = this.#count++;
    frame.pictType = this.#keyWanted ? av.AV_PICTURE_TYPE_I : av.AV_PICTURE_TYPE_NONE;
    TUNINGS[this.#codec].setLevel(this.#governor.level(this.#keyWanted && !still), context, frame);
    check(av, context.sendFrameSync(frame), `encode ${this.#codec}`);
    const result = context.receivePacketSync(packet);
    if (result === av.AVERROR_EAGAIN) return undefined;
    check(av, result, `encode ${this.#codec}`);
    const coded = { data: new Uint8Array(packet.data as Buffer), key: packet.isKeyframe };
    packet.unref();
    this.#keyWanted = false;
    this.#governor.spend(coded.data.length, coded.key && !still);
    return coded;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#packet.free();
    this.#frame.free();
    this.#context.freeContext();
  }
}

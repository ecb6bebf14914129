/** A recording's H.264 and AAC. Unlike a bridge's encoders they aim at a quality, and give samples for MP4. */
import { availableParallelism } from 'node:os';
import type { CodecContext, Frame, Packet } from 'node-av/lib';
import { VOICE_RATE } from '../../codec/frames.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import type { Av } from '../../transcode/av/load.ts';
import { check, copyToFrame } from '../../transcode/av/video-frames.ts';
import { clamp } from '../../vision/image.ts';
import { type Sample, soundEntry, TIMESCALES, VIDEO, videoEntry } from './mp4.ts';

export const FPS = 30;
const FRAME_TICKS = TIMESCALES[VIDEO] / FPS;
/** A player can seek to within this many frames without decoding any. */
const KEY_EVERY_FRAMES = 4 * FPS;
const MAX_VIDEO_KBPS = 6000;
const SOUND_BIT_RATE = 96_000;
const AAC_FRAME_SAMPLES = 1024;

/** Owns a codec and one frame and packet for it. */
class Coder {
  readonly context: CodecContext;
  readonly frame: Frame;
  readonly #av: Av;
  readonly #packet: Packet;

  constructor(av: Av, name: 'libx264' | 'aac', fields: Partial<CodecContext>, options: Record<string, string> = {}) {
    const codec = av.Codec.findEncoderByName(name === 'aac' ? av.FF_ENCODER_AAC : av.FF_ENCODER_LIBX264);
    if (!codec) throw new Error(`Recording needs the ${name} encoder, which this node-av lacks.`);
    this.#av = av;
    this.context = new av.CodecContext();
    this.context.allocContext3(codec);
    Object.assign(this.context, fields).setFlags(av.AV_CODEC_FLAG_GLOBAL_HEADER);
    // One by one: node-av 6.1.1 crashes on freeing a Dictionary that has opened a codec.
    for (const [option, value] of Object.entries(options))
      check(av, this.context.setOption(option, value), `set ${option}`);
    check(av, this.context.open2Sync(codec, null), `open ${name}`);
    this.frame = new av.Frame();
    this.frame.alloc();
    this.#packet = new av.Packet();
    this.#packet.alloc();
  }

  get config(): Uint8Array {
    return this.context.extraData ?? new Uint8Array(0);
  }

  /** With no frame, whatever is still inside comes out. */
  encode(frame: Frame | null): { data: Uint8Array; key: boolean }[] {
    check(this.#av, this.context.sendFrameSync(frame), 'encode');
    const packets = [];
    for (; this.context.receivePacketSync(this.#packet) >= 0; this.#packet.unref()) {
      packets.push({ data: new Uint8Array(this.#packet.data ?? []), key: this.#packet.isKeyframe });
    }
    return packets;
  }

  close(): void {
    this.#packet.free();
    this.frame.free();
    this.context.freeContext();
  }
}

/** Frames are numbered at `FPS`, from 0. One that is left out lengthens the one before it. */
export class PictureTrack {
  readonly entry: Buffer;
  readonly #av: Av;
  readonly #coder: Coder;
  readonly #give: (sample: Sample) => void;
  /** The newest, whose duration is not known yet. */
  #held: { data: Uint8Array; key: boolean; number: number } | undefined;
  #keyAt = 0;

  constructor(av: Av, { width, height }: Size, give: (sample: Sample) => void) {
    const fields = {
      width,
      height,
      pixelFormat: av.AV_PIX_FMT_YUV420P,
      timeBase: new av.Rational(1, FPS),
      framerate: new av.Rational(FPS, 1),
      threadCount: clamp(Math.floor(availableParallelism() / 2), 1, 4),
      colorSpace: av.AVCOL_SPC_SMPTE170M,
      colorPrimaries: av.AVCOL_PRI_BT709,
      colorTrc: av.AVCOL_TRC_IEC61966_2_1,
      colorRange: av.AVCOL_RANGE_MPEG,
    };
    const rate = `vbv-maxrate=${MAX_VIDEO_KBPS}:vbv-bufsize=${2 * MAX_VIDEO_KBPS}`;
    this.#av = av;
    this.#give = give;
    // With no delay, each frame gives its own packet, and a crash finds nothing inside the encoder.
    this.#coder = new Coder(av, 'libx264', fields, {
      preset: 'superfast',
      tune: 'zerolatency',
      crf: '23',
      'forced-idr': '1',
      'x264-params': `annexb=0:qpmin=16:weightp=0:keyint=infinite:scenecut=0:${rate}`,
    });
    Object.assign(this.#coder.frame, { width, height, format: av.AV_PIX_FMT_YUV420P }).getBuffer();
    this.entry = videoEntry({ width, height }, this.#coder.config);
  }

  /** The number of the newest frame. */
  get newest(): number {
    return this.#held?.number ?? Number.NEGATIVE_INFINITY;
  }

  add(picture: Picture, number: number): void {
    const { frame } = this.#coder;
    frame.makeWritable();
    copyToFrame(picture, frame);
    frame.pts = BigInt(number);
    frame.pictType = number >= this.#keyAt ? this.#av.AV_PICTURE_TYPE_I : this.#av.AV_PICTURE_TYPE_NONE;
    const [packet] = this.#coder.encode(frame);
    if (packet.key) this.#keyAt = number + KEY_EVERY_FRAMES;
    this.endAt(number);
    this.#held = { ...packet, number };
  }

  /** Gives the newest frame, to last until frame `number`. */
  endAt(number: number): void {
    if (this.#held) this.#give({ ...this.#held, ticks: Math.max(1, number - this.#held.number) * FRAME_TICKS });
    this.#held = undefined;
  }

  close(): void {
    this.#coder.close();
  }
}

export class SoundTrack {
  readonly entry: Buffer;
  readonly #coder: Coder;
  readonly #give: (sample: Sample) => void;
  readonly #block = new Float32Array(AAC_FRAME_SAMPLES);
  /** The encoder puts one block of silence first. It takes the place of our first, so that no player need be told. */
  #samples = -AAC_FRAME_SAMPLES;

  constructor(av: Av, give: (sample: Sample) => void) {
    const shape = { sampleRate: VOICE_RATE, channelLayout: av.AV_CHANNEL_LAYOUT_MONO };
    const fields = { ...shape, sampleFormat: av.AV_SAMPLE_FMT_FLTP, bitRate: BigInt(SOUND_BIT_RATE) };
    this.#give = give;
    this.#coder = new Coder(av, 'aac', { ...fields, timeBase: new av.Rational(1, VOICE_RATE) }, { aac_coder: 'fast' });
    Object.assign(this.#coder.frame, {
      ...shape,
      format: av.AV_SAMPLE_FMT_FLTP,
      nbSamples: AAC_FRAME_SAMPLES,
    }).getBuffer();
    this.entry = soundEntry(1, SOUND_BIT_RATE, this.#coder.config);
  }

  /** Mono, at `VOICE_RATE`. */
  add(samples: Float32Array): void {
    const { frame } = this.#coder;
    for (const sample of samples) {
      if (this.#samples++ < 0) continue;
      this.#block[(this.#samples - 1) % AAC_FRAME_SAMPLES] = sample;
      if (this.#samples % AAC_FRAME_SAMPLES !== 0) continue;
      frame.makeWritable();
      frame.fromBuffer(Buffer.from(this.#block.buffer));
      frame.pts = BigInt(this.#samples - AAC_FRAME_SAMPLES);
      this.#encode(frame);
    }
  }

  end(): void {
    this.#encode(null);
  }

  close(): void {
    this.#coder.close();
  }

  #encode(frame: Frame | null): void {
    for (const { data } of this.#coder.encode(frame)) this.#give({ data, ticks: AAC_FRAME_SAMPLES, key: true });
  }
}

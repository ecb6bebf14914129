/** One RTP audio payload to sound and back, in every format that we can: by our own code, or by FFmpeg's. */
import type { FFDecoderCodec, FFEncoderCodec } from 'node-av/constants';
import type { Codec, CodecContext } from 'node-av/lib';
import { type AudioEncoding, type AudioFormat, canDecode, canEncode } from '../../codec/audio/formats.ts';
import { type Decode, type Encode, PLAIN_CODECS } from '../../codec/audio/payloads.ts';
import { deinterleave, interleave, type Pcm, withChannels } from '../../codec/audio/pcm.ts';
import { type Av, INSTALL_AV } from './load.ts';

/** RFC 3551 asks receivers to take 200 ms. */
const MAX_PAYLOAD_MS = 1000;
/** FFmpeg's encoders take frames of this length and no other. */
export const AUDIO_FRAME_MS = 20;
/** For each channel. The page sends voice at this rate too. */
const OPUS_BITS_A_SECOND = 32_000;
const GSM_FRAME = { bytes: 33, signature: 0xd } as const;

const FFMPEG_NAMES: Partial<Record<AudioEncoding, string>> = { G722: 'g722', opus: 'libopus', GSM: 'gsm' };

export interface AudioDecoder {
  /** Undefined for garbage, after which it goes on. */
  decode(payload: Uint8Array): Pcm | undefined;
  close(): void;
}

export interface AudioEncoder {
  /** Takes sound at the format's `sampleRate`: for G.722 and Opus exactly `AUDIO_FRAME_MS` of it. */
  encode(planes: readonly Float32Array[]): Uint8Array;
  close(): void;
}

interface Coder<Run> {
  readonly run: Run;
  close(): void;
}

function openContext(
  av: Av,
  codec: Codec | null,
  format: AudioFormat,
  tune?: (context: CodecContext) => void,
): CodecContext {
  if (!codec) throw new Error(`This build of node-av has no ${format.encoding}.`);
  const context = new av.CodecContext();
  context.allocContext3(codec);
  context.sampleRate = format.sampleRate;
  context.sampleFormat = av.AV_SAMPLE_FMT_S16;
  context.channelLayout = format.channels === 1 ? av.AV_CHANNEL_LAYOUT_MONO : av.AV_CHANNEL_LAYOUT_STEREO;
  context.timeBase = new av.Rational(1, format.sampleRate);
  context.threadCount = 1;
  tune?.(context);
  if (context.open2Sync(codec, null) >= 0) return context;
  context.freeContext();
  throw new Error(`node-av cannot open ${format.encoding} at ${format.sampleRate} Hz.`);
}

function isGsm(payload: Uint8Array): boolean {
  const { bytes, signature } = GSM_FRAME;
  return payload.length % bytes === 0 && payload.every((byte, i) => i % bytes !== 0 || byte >> 4 === signature);
}

function ffmpegDecoder(av: Av, format: AudioFormat): Coder<Decode> {
  const context = openContext(av, av.Codec.findDecoderByName(FFMPEG_NAMES[format.encoding] as FFDecoderCodec), format);
  const [packet, frame] = [new av.Packet(), new av.Frame()];
  packet.alloc();
  frame.alloc();
  return {
    run(payload) {
      if (format.encoding === 'GSM' && !isGsm(payload)) return undefined;
      packet.data = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
      const sent = context.sendPacketSync(packet);
      packet.unref();
      const parts: Buffer[] = [];
      while (context.receiveFrameSync(frame) >= 0) {
        const [plane] = frame.data ?? [];
        parts.push(Buffer.from(plane.subarray(0, 2 * format.channels * frame.nbSamples)));
        frame.unref();
      }
      return sent < 0 ? undefined : new Int16Array(new Uint8Array(Buffer.concat(parts)).buffer);
    },
    close() {
      packet.free();
      frame.free();
      context.freeContext();
    },
  };
}

function ffmpegEncoder(av: Av, format: AudioFormat): Coder<Encode> {
  const length = (format.sampleRate * AUDIO_FRAME_MS) / 1000;
  const codec = av.Codec.findEncoderByName(FFMPEG_NAMES[format.encoding] as FFEncoderCodec);
  const context = openContext(av, codec, format, (unopened) => {
    unopened.frameSize = length;
    if (format.encoding !== 'opus') return;
    const [usual, most] = [OPUS_BITS_A_SECOND * format.channels, format.maxBitrate ?? Number.POSITIVE_INFINITY];
    unopened.bitRate = BigInt(Math.min(usual, most));
    // Even a constrained rate can run an eighth over.
    unopened.setOption('vbr', most < 1.25 * usual ? 'off' : 'constrained');
    // Half the work of the default, and speech is no worse for it.
    unopened.setOption('compression_level', '5');
  });
  const [packet, frame] = [new av.Packet(), new av.Frame()];
  packet.alloc();
  frame.alloc();
  frame.format = av.AV_SAMPLE_FMT_S16;
  frame.sampleRate = format.sampleRate;
  frame.channelLayout = context.channelLayout;
  frame.nbSamples = length;
  frame.getBuffer();
  let pts = 0;
  return {
    run(words) {
      if (words.length !== length * format.channels) {
        throw new RangeError(`${format.encoding} takes ${length} samples, not ${words.length / format.channels}`);
      }
      frame.makeWritable();
      frame.fromBuffer(Buffer.from(words.buffer, words.byteOffset, words.byteLength));
      frame.pts = BigInt(pts);
      pts += length;
      av.FFmpegError.throwIfError(context.sendFrameSync(frame), `Encoding ${format.encoding}`);
      av.FFmpegError.throwIfError(context.receivePacketSync(packet), `Encoding ${format.encoding}`);
      const payload = new Uint8Array(packet.data ?? []);
      packet.unref();
      return payload;
    },
    close() {
      packet.free();
      frame.free();
      context.freeContext();
    },
  };
}

/** The formats in `PLAIN_CODECS` do without it. */
function need(av: Av | undefined): Av {
  if (!av) throw new Error(INSTALL_AV);
  return av;
}

/** Throws unless `canDecode`. */
export function openAudioDecoder(av: Av | undefined, format: AudioFormat): AudioDecoder {
  if (!canDecode(format)) throw new Error(`${format.encoding} cannot be decoded.`);
  const plain = PLAIN_CODECS[format.encoding];
  const coder: Coder<Decode> = plain ? { run: plain.decode, close() {} } : ffmpegDecoder(need(av), format);
  const { sampleRate: rate, channels } = format;
  let open = true;
  return {
    decode(payload) {
      // To FFmpeg an empty packet means the end of the stream.
      const words = open && payload.length > 0 ? coder.run(payload) : undefined;
      const length = (words?.length ?? 0) / channels;
      if (!words || length === 0 || !Number.isInteger(length) || length > (rate * MAX_PAYLOAD_MS) / 1000)
        return undefined;
      return { rate, planes: deinterleave(words, channels) };
    },
    close() {
      if (open) coder.close();
      open = false;
    },
  };
}

/** Throws unless `canEncode`. */
export function openAudioEncoder(av: Av | undefined, format: AudioFormat): AudioEncoder {
  if (!canEncode(format)) throw new Error(`${format.encoding} cannot be encoded.`);
  const plain = PLAIN_CODECS[format.encoding];
  const coder: Coder<Encode> = plain ? { run: plain.encoder(), close() {} } : ffmpegEncoder(need(av), format);
  let open = true;
  return {
    encode(planes) {
      if (!open) throw new Error('The encoder is closed.');
      return coder.run(interleave(withChannels(planes, format.channels)));
    },
    close() {
      if (open) coder.close();
      open = false;
    },
  };
}

import { countBytes } from '../../base/bytes.ts';
import { parameterOf } from '../../codec/fmtp.ts';
import { countMacroblocks } from '../../codec/h264/seat-rules.ts';
import type { Picture, Size } from '../../codec/picture.ts';
import { YuvcrEncoder } from '../../codec/yuvcr/encoder.ts';
import { H261_TICK_MS } from '../../net/rtp/payloads/h261.ts';
import { splitAnnexB } from '../../net/rtp/payloads/h264.ts';
import { packetizeVideo, type VideoCodec, type VideoFormat } from '../../net/rtp/payloads/video.ts';
import { packetizeYuvcr } from '../../net/rtp/payloads/yuvcr.ts';
import { toBt709 } from '../../vision/camera-colour.ts';
import { copyPicture } from '../../vision/copy-part.ts';
import { sameSize } from '../../vision/image.ts';
import type { Av } from '../av/load.ts';
import { VideoEncoder } from '../av/video-encoder.ts';
import { Scaler } from '../av/video-scaler.ts';
import { RateGovernor } from './rate-governor.ts';
import { type ReceiverLimits, receiverLimits } from './receiver-limits.ts';
import { sizeToSend } from './sizes.ts';

export interface OutgoingOptions {
  /** Of payloads, without the headers of RTP, UDP and IP. */
  readonly kbps: number;
  /** Over 1,000. YUVCR's payloads have up to 1,160 bytes in any case. */
  readonly maxPayload: number;
  readonly maxSize?: Size;
  /** The receiver's. It may limit the size, the frame rate, the bit rate, and how H.264 is cut into packets. */
  readonly fmtp?: string;
}

/** For receivers that join late or lose a packet, and cannot ask. */
const KEY_INTERVAL_MS = 2000;
/** However many ask. */
const KEY_REST_MS = 300;
const USUAL_FPS = 30;
/** YUVCR has no quantiser, so only its frame rate can follow the rate. */
const ONE_LEVEL = { finest: 0, coarsest: 0, slope: 1, keyBits: 1, frameBits: 1 };

/** How pictures of one size are sent. */
interface Measures {
  readonly given: Size;
  readonly sent: Size;
  /** Between any two pictures, and on average. */
  readonly leastGapMs: number;
  readonly meanGapMs: number;
}

/** For pictures of one size. */
interface Writer {
  readonly size: Size;
  write(
    picture: Picture,
    atMs: number,
    kbps: number,
    key: boolean,
  ): { payloads: Uint8Array[]; key: boolean } | undefined;
  close(): void;
}

function yuvcrWriter(size: Size): Writer {
  const [encoder, governor] = [new YuvcrEncoder(size), new RateGovernor(ONE_LEVEL, 1, USUAL_FPS)];
  let converted: Picture | undefined;
  return {
    size,
    write(picture, atMs, kbps, key) {
      governor.kbps = kbps;
      if (!governor.admit(atMs)) return undefined;
      converted = copyPicture(picture, converted);
      toBt709(converted);
      const payloads = packetizeYuvcr(encoder.encode(converted, atMs, { key }));
      governor.level(key);
      governor.spend(countBytes(payloads), key);
      return { payloads, key };
    },
    close() {},
  };
}

/** Pictures of any size, as the RTP payloads of one format. */
export class OutgoingVideo {
  /** Holds from the next picture. */
  kbps: number;
  readonly #av: Av;
  readonly #format: VideoFormat;
  readonly #options: OutgoingOptions;
  readonly #scaler: Scaler;
  /** RFC 6184, 6.2: unless a receiver says otherwise, each packet is one whole NAL unit. */
  readonly #wholeUnits: boolean;
  readonly #limits: ReceiverLimits;
  #sizes: Measures | undefined;
  #writer: Writer | undefined;
  #pictureId = 0;
  #h261Tick = Number.NEGATIVE_INFINITY;
  #keyWanted = false;
  #keyAt = Number.NEGATIVE_INFINITY;
  #sentAt = Number.NEGATIVE_INFINITY;
  /** From `#sentAt` until the mean gap lets the next picture go. Up to one gap is saved, since cameras are uneven. */
  #restMs = 0;

  constructor(av: Av, format: VideoFormat, options: OutgoingOptions) {
    this.kbps = options.kbps;
    this.#av = av;
    this.#format = format;
    this.#options = options;
    this.#limits = receiverLimits(format, options.fmtp);
    this.#scaler = new Scaler(av);
    this.#wholeUnits = format === 'H264' && parameterOf(options.fmtp, 'packetization-mode') !== '1';
  }

  requestKey(): void {
    this.#keyWanted = true;
  }

  /** `picture` is BT.601 with limited range. The last payload gets the marker. None, if the picture is left out. */
  write(picture: Picture, atMs: number): Uint8Array[] {
    const format = this.#format;
    if (!this.#sizes || !sameSize(this.#sizes.given, picture)) this.#sizes = this.#measure(picture);
    const { sent: size, leastGapMs, meanGapMs } = this.#sizes;
    const gapMs = Math.abs(atMs - this.#sentAt);
    if (gapMs < Math.max(leastGapMs, this.#restMs)) return [];
    if (!this.#writer || !sameSize(this.#writer.size, size)) {
      this.#writer?.close();
      this.#writer = format === 'YUVCR' ? yuvcrWriter(size) : this.#codecWriter(format, size, meanGapMs);
    }
    const sinceKey = Math.abs(atMs - this.#keyAt);
    // YUVCR repeats its blocks by itself.
    const key = this.#keyWanted ? sinceKey >= KEY_REST_MS : format !== 'YUVCR' && sinceKey >= KEY_INTERVAL_MS;
    // Other sizes differ from the picture's shape by less than a block.
    const scaled = this.#scaler.scale(picture, size, format === 'H261' ? 'contain' : 'cover');
    const frame = this.#writer.write(scaled, atMs, Math.max(1, Math.min(this.kbps, this.#limits.kbps)), key);
    if (!frame) return [];
    this.#sentAt = atMs;
    this.#restMs = Math.max(0, this.#restMs - gapMs + meanGapMs);
    if (frame.key) [this.#keyAt, this.#keyWanted] = [atMs, false];
    return frame.payloads;
  }

  close(): void {
    this.#writer?.close();
    this.#scaler.close();
  }

  #measure({ width, height }: Size): Measures {
    const { fmtp, maxSize } = this.#options;
    const sent = sizeToSend(this.#format, { width, height }, fmtp, maxSize);
    const fps = Math.min(this.#limits.fps, this.#limits.macroblocksASecond / countMacroblocks(sent));
    const ticks = this.#format === 'H261' ? this.#h261Interval(sent) : 0;
    const leastGapMs = ticks > 1 ? (ticks - 0.25) * H261_TICK_MS : 0;
    return { given: { width, height }, sent, leastGapMs, meanGapMs: Math.max(1000 / fps, ticks * H261_TICK_MS) };
  }

  /** The least number of ticks between two pictures (RFC 4587, 6.1.1). */
  #h261Interval({ width }: Size): number {
    const stated = Number(parameterOf(this.#options.fmtp, width > 176 ? 'CIF' : 'QCIF'));
    return stated > 1 ? Math.min(Math.floor(stated), 4) : 1;
  }

  /** An uneven camera must not bring two temporal references closer than the receiver allows. */
  #temporalReference(size: Size, atMs: number): number {
    this.#h261Tick = Math.max(Math.round(atMs / H261_TICK_MS), this.#h261Tick + this.#h261Interval(size));
    return this.#h261Tick % 32;
  }

  #codecWriter(codec: VideoCodec, size: Size, meanGapMs: number): Writer {
    // x264 works out the level that it states from this.
    const fps = Math.max(1, Math.min(USUAL_FPS, Math.floor(1000 / meanGapMs)));
    const sliceBytes = this.#wholeUnits ? this.#options.maxPayload : undefined;
    const encoder = new VideoEncoder(this.#av, codec, { ...size, kbps: this.kbps, fps, sliceBytes });
    return {
      size,
      write: (picture, atMs, kbps, key) => {
        encoder.kbps = kbps;
        const frame = encoder.encode(picture, atMs, key);
        return frame && { payloads: this.#packetize(codec, frame.data, size, atMs), key: frame.key };
      },
      close: () => encoder.close(),
    };
  }

  #packetize(codec: VideoCodec, data: Uint8Array, size: Size, atMs: number): Uint8Array[] {
    if (this.#wholeUnits) return splitAnnexB(data);
    const number = codec === 'H261' ? this.#temporalReference(size, atMs) : this.#pictureId++;
    return packetizeVideo(codec, data, this.#options.maxPayload, number);
  }
}

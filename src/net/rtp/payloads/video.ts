/** The one place that chooses among the video payload formats by name. */
import { BitstreamError } from '../../../codec/bits.ts';
import { readPictures } from '../../../codec/h261/reader.ts';
import { packetizeH261 } from './h261.ts';
import { H264PayloadError, joinAnnexB, packetizeH264, splitAnnexB } from './h264.ts';
import { H264Depacketizer } from './h264-depacketizer.ts';
import { JpegPayloadError, packetizeJpeg } from './jpeg.ts';
import { depacketizeVp8, packetizeVp8, Vp8PayloadError, vp8KeyFrameSize } from './vp8.ts';
import { YuvcrError } from './yuvcr.ts';

/** As `a=rtpmap` spells them. */
export const VIDEO_FORMATS = ['H261', 'JPEG', 'H264', 'VP8', 'YUVCR'] as const;
export type VideoFormat = (typeof VIDEO_FORMATS)[number];
/** Those with a bitstream, which FFmpeg codes. YUVCR exists only as payloads. */
export type VideoCodec = Exclude<VideoFormat, 'YUVCR'>;
/** The two that WebRTC requires. */
export type WebRtcCodec = Extract<VideoCodec, 'VP8' | 'H264'>;

/** With the headers of RTP, SRTP, UDP and IPv6 this stays within the 1,280 bytes that every path carries. */
const SAFE_PAYLOAD_BYTES = 1180;
const PAYLOAD_ERRORS = [BitstreamError, H264PayloadError, JpegPayloadError, Vp8PayloadError, YuvcrError];

const PACKETIZERS: Record<VideoCodec, (data: Uint8Array, maxBytes: number, number: number) => Uint8Array[]> = {
  H261: (data, maxBytes, number) => readPictures(data).flatMap((picture) => packetizeH261(picture, number, maxBytes)),
  JPEG: packetizeJpeg,
  H264: (data, maxBytes) => packetizeH264(splitAnnexB(data), maxBytes),
  VP8: packetizeVp8,
};

/** By an SDP's encoding name, in any case. */
export function videoFormatOf(encoding: string): VideoFormat | undefined {
  return VIDEO_FORMATS.find((format) => format === encoding.toUpperCase());
}

/** Whether a depacketizer threw it for a fault of the sender's. */
export function isPayloadError(error: unknown): error is Error {
  return PAYLOAD_ERRORS.some((kind) => error instanceof kind);
}

/** The payloads of one coded frame. `number` is H.261's temporal reference, or VP8's picture ID. */
export function packetizeVideo(
  codec: VideoCodec,
  data: Uint8Array,
  maxBytes = SAFE_PAYLOAD_BYTES,
  number = 0,
): Uint8Array[] {
  return PACKETIZERS[codec](data, maxBytes, number);
}

export interface WholeFrame {
  readonly key: boolean;
  /** One VP8 frame, or one H.264 access unit in Annex B form with parameter sets before each key frame. */
  readonly data: Uint8Array;
}

/** One stream's frames, to be passed on without decoding. */
export class VideoDepacketizer {
  readonly #h264: H264Depacketizer | undefined;

  constructor(codec: WebRtcCodec) {
    if (codec === 'H264') this.#h264 = new H264Depacketizer();
  }

  /** Undefined for payloads with no picture in them. Throws what `isPayloadError` knows. */
  read(payloads: readonly Uint8Array[]): WholeFrame | undefined {
    if (!this.#h264) {
      const data = depacketizeVp8(payloads);
      return { key: vp8KeyFrameSize(data) !== undefined, data };
    }
    const { units, has } = this.#h264.read(payloads);
    const { sps, pps } = this.#h264;
    if (!has.slice) return undefined;
    if (!has.idr || !sps || !pps) return { key: false, data: joinAnnexB(units) };
    return { key: true, data: joinAnnexB(has.sps && has.pps ? units : [sps, pps, ...units]) };
  }
}

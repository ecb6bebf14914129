/** Whole video frames to and from the RTP payloads of the two codecs that WebRTC requires. */
import { depacketizeH264, joinAnnexB, packetizeH264, splitAnnexB } from '../rtp/payloads/h264.ts';
import { depacketizeVp8, packetizeVp8, vp8KeyFrameSize } from '../rtp/payloads/vp8.ts';

export type VideoCodec = 'VP8' | 'H264';

export const VIDEO_TICKS_A_MS = 90;
/** With the headers of RTP, SRTP, UDP and IPv6 this stays within the 1,280 bytes that every path carries. */
const MAX_PAYLOAD_BYTES = 1180;
const NAL = { idr: 5, sps: 7, pps: 8 } as const;

export interface WholeFrame {
  readonly key: boolean;
  /** One VP8 frame, or one H.264 access unit in Annex B form with parameter sets before each key frame. */
  readonly data: Uint8Array;
}

/** The result serves any number of senders. Each writes its own VP8 picture IDs. */
export function packetizeVideo(codec: VideoCodec, data: Uint8Array): Uint8Array[] {
  return codec === 'VP8'
    ? packetizeVp8(data, MAX_PAYLOAD_BYTES, 0)
    : packetizeH264(splitAnnexB(data), MAX_PAYLOAD_BYTES);
}

/** One stream's. It remembers H.264's parameter sets, which some encoders send only once. */
export class VideoDepacketizer {
  readonly #codec: VideoCodec;
  readonly #sets = new Map<number, Uint8Array>();

  constructor(codec: VideoCodec) {
    this.#codec = codec;
  }

  /** Undefined for payloads with no picture in them. Throws `Vp8PayloadError` or `H264PayloadError`. */
  read(payloads: readonly Uint8Array[]): WholeFrame | undefined {
    if (this.#codec === 'VP8') {
      const data = depacketizeVp8(payloads);
      return { key: vp8KeyFrameSize(data) !== undefined, data };
    }
    const typeOf = (unit: Uint8Array): number => unit[0] & 31;
    const units = depacketizeH264(payloads);
    for (const unit of units) {
      if (typeOf(unit) === NAL.sps || typeOf(unit) === NAL.pps) this.#sets.set(typeOf(unit), unit.slice());
    }
    const types = units.map(typeOf);
    if (!types.some((type) => type <= NAL.idr)) return undefined;
    const [sps, pps] = [this.#sets.get(NAL.sps), this.#sets.get(NAL.pps)];
    if (!types.includes(NAL.idr) || !sps || !pps) return { key: false, data: joinAnnexB(units) };
    const complete = types.includes(NAL.sps) && types.includes(NAL.pps);
    return { key: true, data: joinAnnexB(complete ? units : [sps, pps, ...units]) };
  }
}

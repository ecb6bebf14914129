import { parameterOf } from '../../codec/fmtp.ts';
import { NAL_TYPE } from '../../codec/h264/nal.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import { nalTypesIn, packetizeH264 } from '../../net/rtp/payloads/h264.ts';
import { spropParameterSets } from '../../net/rtp/payloads/h264-depacketizer.ts';
import type { SideFormat } from '../../net/sdp/side.ts';

const MAX_PAYLOAD_BYTES = 1200;

/** H.264's parameter sets may be in one side's SDP file alone. The other side then needs them before each key frame. */
export class SpropInserter {
  readonly #payloads: Uint8Array[];
  /** Of the latest frame that has had them. */
  #timestamp: number | undefined;

  constructor(from: SideFormat, to: SideFormat) {
    const [ours, theirs] = [from, to].map(({ parameters }) => parameterOf(parameters, 'sprop-parameter-sets'));
    const sets = from.encoding === 'H264' && ours !== theirs ? spropParameterSets(from.parameters) : [];
    this.#payloads = sets.flatMap((set) => packetizeH264([set], MAX_PAYLOAD_BYTES));
  }

  /** The payloads that must go before this packet. */
  before({ payload, timestamp }: RtpPacket): Uint8Array[] {
    if (this.#payloads.length === 0 || timestamp === this.#timestamp) return [];
    const types = nalTypesIn(payload);
    if (types.includes(NAL_TYPE.sps) || types.includes(NAL_TYPE.idr)) this.#timestamp = timestamp;
    return types.includes(NAL_TYPE.idr) && !types.includes(NAL_TYPE.sps) ? this.#payloads : [];
  }
}

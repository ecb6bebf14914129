import { parameterOf } from '../../codec/fmtp.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import { packetizeH264 } from '../../net/rtp/payloads/h264.ts';
import type { SideFormat } from '../../net/sdp/side.ts';

const IDR = 5;
const SPS = 7;
const STAP_A = 24;
const FU_A = 28;
const MAX_PAYLOAD_BYTES = 1200;

/** H.264's parameter sets may be in one side's SDP file alone. The other side then needs them before each key frame. */
export class ParameterSets {
  readonly #payloads: Uint8Array[];
  /** Of the latest frame that has had them. */
  #timestamp: number | undefined;

  constructor(from: SideFormat, to: SideFormat) {
    const [ours, theirs] = [from, to].map(({ parameters }) => parameterOf(parameters, 'sprop-parameter-sets'));
    const units = from.encoding === 'H264' && ours && ours !== theirs ? ours.split(',') : [];
    this.#payloads = units
      .map((text) => Buffer.from(text, 'base64'))
      .flatMap((unit) => (unit.length > 0 ? packetizeH264([unit], MAX_PAYLOAD_BYTES) : []));
  }

  /** The payloads that must go before this packet. */
  before({ payload, timestamp }: RtpPacket): Uint8Array[] {
    if (this.#payloads.length === 0 || timestamp === this.#timestamp) return [];
    const types = typesIn(payload);
    if (types.includes(SPS) || types.includes(IDR)) this.#timestamp = timestamp;
    return types.includes(IDR) && !types.includes(SPS) ? this.#payloads : [];
  }
}

function typesIn(payload: Uint8Array): number[] {
  const type = payload[0] & 31;
  if (type !== STAP_A) return [type === FU_A ? payload[1] & 31 : type];
  const types: number[] = [];
  for (let at = 1; at + 2 < payload.length; at += 2 + ((payload[at] << 8) | payload[at + 1])) {
    types.push(payload[at + 2] & 31);
  }
  return types;
}

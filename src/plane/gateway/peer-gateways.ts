/**
 * Gateways between the same two sides find one another by a beacon, an RTCP APP packet (RFC 3550, 6.7) that each sends
 * to the groups that it has joined. Subtype 1 says that it is stopping.
 *
 *     | SSRC | 'A' 'M' 'G' 'W' | the pair of sides | its RTP source port | SSRC of each speaker that it carries ...
 */
import { type Endpoint, sameEndpoint } from '../../net/endpoint.ts';
import { viewOf } from '../../net/rtp/packet.ts';
import { APP, type RtcpPacket } from '../../net/rtp/rtcp.ts';
import type { SideIndex } from './member.ts';

const NAME = 0x414d4757;
export const BEACON_MS = 1000;
const DEAD_MS = 3500;
/** One that was only stalled may send again before its next beacon. */
const FORGOTTEN_MS = 60_000;
const MAX_TWINS = 16;

export interface Beacon {
  readonly ssrc: number;
  /** A hash of both sides' addresses. */
  readonly pair: number;
  readonly rtpPort: number;
  readonly carried: readonly number[];
  readonly stopping: boolean;
}

export function beaconPacket({ ssrc, pair, rtpPort, carried, stopping }: Beacon): RtcpPacket {
  const body = new Uint8Array(16 + 4 * carried.length);
  for (const [i, word] of [ssrc, NAME, pair, rtpPort, ...carried].entries()) viewOf(body).setUint32(4 * i, word);
  return { type: 'other', packetType: APP, count: stopping ? 1 : 0, body };
}

export function findBeacon(packets: readonly RtcpPacket[]): Beacon | undefined {
  for (const packet of packets) {
    if (packet.type !== 'other' || packet.packetType !== APP) continue;
    const view = viewOf(packet.body);
    const words = Array.from({ length: packet.body.length >> 2 }, (_, i) => view.getUint32(4 * i));
    const [ssrc, name, pair, rtpPort, ...carried] = words;
    if (name === NAME && words.length >= 4) return { ssrc, pair, rtpPort, carried, stopping: packet.count === 1 };
  }
  return undefined;
}

interface PeerGateway {
  beacon: Beacon;
  /** By side. */
  readonly heard: ({ readonly from: Endpoint; readonly rtpPort: number; readonly at: number } | undefined)[];
}

/** The other gateways between our sides. Where two want one job, the lower SSRC has it. */
export class PeerGateways {
  readonly #ssrc: number;
  readonly #groups: readonly SideIndex[];
  readonly #peerGateways = new Map<number, PeerGateway>();

  /** A peer gateway is heard in each of `groups`. One that is not has another site's group with the same address. */
  constructor(ssrc: number, groups: readonly SideIndex[]) {
    this.#ssrc = ssrc;
    this.#groups = groups;
  }

  /** True if it had not been heard on that side. */
  hear(beacon: Beacon, side: SideIndex, from: Endpoint, now: WallTime): boolean {
    for (const [ssrc, { heard }] of this.#peerGateways) {
      const replaced = ssrc !== beacon.ssrc && sameEndpoint(heard[side]?.from, from);
      if (replaced || heard.every((last) => !last || now - last.at > FORGOTTEN_MS)) this.#peerGateways.delete(ssrc);
    }
    if (!this.#peerGateways.has(beacon.ssrc) && this.#peerGateways.size >= MAX_TWINS) return false;
    const peerGateway = this.#peerGateways.get(beacon.ssrc) ?? { beacon, heard: [undefined, undefined] };
    const isNew = !peerGateway.heard[side];
    peerGateway.beacon = beacon;
    peerGateway.heard[side] = { from, rtpPort: beacon.rtpPort, at: now };
    this.#peerGateways.set(beacon.ssrc, peerGateway);
    return isNew;
  }

  /** Whether a datagram from there is a peer gateway's. */
  sent(side: SideIndex, { address, port }: Endpoint): boolean {
    for (const { heard } of this.#peerGateways.values()) {
      const last = heard[side];
      const matches = last?.from.address === address && (port === last.from.port || port === last.rtpPort);
      if (matches && this.#groups.every((group) => heard[group])) return true;
    }
    return false;
  }

  count(now: WallTime): number {
    return this.#living(now).length;
  }

  /** How many come before us. */
  rank(now: WallTime): number {
    return this.#living(now).filter(({ ssrc }) => ssrc < this.#ssrc).length;
  }

  carries(speaker: number, now: WallTime): boolean {
    return this.#living(now).some(({ carried }) => carried.includes(speaker));
  }

  /** Whether we must give up a speaker that a peer gateway carries too. */
  outranked(speaker: number, now: WallTime): boolean {
    return this.#living(now).some(({ ssrc, carried }) => ssrc < this.#ssrc && carried.includes(speaker));
  }

  #living(now: WallTime): Beacon[] {
    const isFresh = ({ heard }: PeerGateway): boolean =>
      this.#groups.every((side) => now - (heard[side]?.at ?? Number.NEGATIVE_INFINITY) < DEAD_MS);
    return [...this.#peerGateways.values()]
      .filter((peerGateway) => !peerGateway.beacon.stopping && isFresh(peerGateway))
      .map(({ beacon }) => beacon);
  }
}

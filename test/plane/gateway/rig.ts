/** Translators between two groups, on a simulated clock. Their codec turns a payload into its own reverse. */

import type { Endpoint } from '../../../src/net/endpoint.ts';
import type { Channel } from '../../../src/net/rtp/members.ts';
import { parseRtp, type RtpPacket, writeRtp } from '../../../src/net/rtp/packet.ts';
import { parseRtcp, type RtcpPacket, writeRtcp } from '../../../src/net/rtp/rtcp.ts';
import type { SideIndex } from '../../../src/plane/gateway/member.ts';
import { planLanes } from '../../../src/plane/gateway/routes.ts';
import type { OpenTranslation } from '../../../src/plane/gateway/translation.ts';
import { Translator, type TranslatorOptions } from '../../../src/plane/gateway/translator.ts';
import { sdpOf, sideOf } from '../../support/gateway.ts';
import { seededRandom } from '../../support/random.ts';

export const GROUPS = ['239.0.0.1', '239.0.0.2'];
export const START = 1_700_000_000_000;
export const STEP_MS = 20;

interface Datagram {
  side: SideIndex;
  channel: Channel;
  bytes: Uint8Array;
  from: Endpoint;
  to?: Endpoint;
}

export class Rig {
  now = START;
  readonly gateways = new Map<number, Translator>();
  /** By gateways. */
  readonly sent: (Datagram & { by: number; at: number })[] = [];
  readonly drops: string[] = [];
  readonly lines: string[] = [];
  readonly codec = { opened: 0, closed: 0, keys: 0, kbps: 0 };
  readonly #sides;
  readonly #numbers = new Map<number, number>();
  #inFlight: Datagram[] = [];

  constructor(a = sdpOf(GROUPS[0], 5004, ['H261']), b = sdpOf(GROUPS[1], 5004, ['JPEG'])) {
    this.#sides = [sideOf('a.sdp', a), sideOf('b.sdp', b)];
  }

  readonly #open: OpenTranslation = (_route, listener) => {
    this.codec.opened++;
    return {
      frame: ({ payloads, timestamp, damaged }, kbps) => {
        this.codec.kbps = kbps;
        if (damaged) listener.onBroken(this.now);
        listener.onOutput([{ timestamp, marker: true, payload: payloads[0].toReversed() }], this.now);
      },
      requestKey: () => this.codec.keys++,
      close: () => this.codec.closed++,
    };
  };

  /** Its SSRC is `id`, and its address 192.0.2.`id`. */
  add(id: number, options: Partial<TranslatorOptions> = {}): this {
    const [{ kind, media, routes }] = planLanes(this.#sides, true).lanes;
    const outputSide = (side: SideIndex) => {
      const { rtp, rtcpPort, keyRequest } = media[side];
      const rtpPort = 40_000 + 2 * side;
      return {
        ...{ keyRequest, rtpPort, reports: true, describes: true, reportPort: this.#sides[side].ivsReportPort },
        home: rtp.address === '0.0.0.0' ? undefined : { rtp, rtcp: { ...rtp, port: rtcpPort } },
        send: (channel: Channel, bytes: Uint8Array, to: Endpoint) => {
          const from = { address: `192.0.2.${id}`, port: rtpPort + (channel === 'rtp' ? 0 : 1) };
          this.sent.push({ side, channel, bytes, from, to, by: id, at: this.now });
          if (GROUPS.includes(to.address)) this.#inFlight.push({ side, channel, bytes, from });
        },
      };
    };
    const usual: TranslatorOptions = {
      ...{ ssrc: id, cname: `gateway${id}`, pair: 1, maxSpeakers: 16, routes, open: this.#open },
      outputSides: [outputSide(0), outputSide(1)],
      maxKbps: () => (kind === 'video' ? 2000 : undefined),
      random: seededRandom(id),
      drop: (reason) => this.drops.push(reason),
      say: (line) => this.lines.push(line),
      onUnknownType: (_side, type) => this.lines.push(`type ${type}`),
    };
    this.gateways.set(id, new Translator({ ...usual, ...options }, this.now));
    return this;
  }

  /** `each` runs at every step. What gateways send to a group reaches the others a step later. */
  run(ms: number, each?: () => void): this {
    for (const end = this.now + ms; this.now < end; this.now += STEP_MS) {
      const due = this.#inFlight;
      this.#inFlight = [];
      for (const datagram of due) this.deliver(datagram);
      each?.();
      for (const gateway of this.gateways.values()) gateway.poll(this.now);
    }
    return this;
  }

  deliver({ side, channel, bytes, from }: Datagram): void {
    for (const [id, gateway] of this.gateways) {
      if (from.address !== `192.0.2.${id}`) gateway.receive(side, channel, bytes, from, this.now);
    }
  }

  /** The next frame of a participant, whose address is 198.51.100.`ssrc`. */
  speak(side: SideIndex, ssrc: number, fields: Partial<RtpPacket> = {}): Uint8Array {
    const sequenceNumber = fields.sequenceNumber ?? this.#numbers.get(ssrc) ?? 65_530;
    this.#numbers.set(ssrc, (sequenceNumber + 1) & 0xffff);
    const [{ payloadType, clockRate }] = (this.#sides[side].video ?? this.#sides[side].audio)?.formats ?? [];
    const timestamp = (((this.now - START) * clockRate) / 1000) >>> 0;
    const usual = { marker: true, payloadType, timestamp, ssrc, csrcs: [], payload: Uint8Array.of(1, 2, 3) };
    const bytes = writeRtp({ ...usual, sequenceNumber, ...fields });
    this.deliver({ side, channel: 'rtp', bytes, from: { address: `198.51.100.${ssrc}`, port: 7000 } });
    return bytes;
  }

  tell(side: SideIndex, ssrc: number, packets: RtcpPacket[] | Uint8Array): void {
    const bytes = packets instanceof Uint8Array ? packets : writeRtcp(packets);
    this.deliver({ side, channel: 'rtcp', bytes, from: { address: `198.51.100.${ssrc}`, port: 7001 } });
  }

  rtp(side: SideIndex) {
    const own = this.sent.filter((each) => each.side === side && each.channel === 'rtp');
    return own.map((each) => ({ ...each, ...parseRtp(each.bytes) }));
  }

  /** Each packet of each compound. */
  rtcp<Type extends RtcpPacket['type']>(side: SideIndex, type: Type) {
    const own = this.sent.filter((each) => each.side === side && each.channel === 'rtcp');
    return own.flatMap((each) =>
      parseRtcp(each.bytes)
        .filter((packet): packet is RtcpPacket & { type: Type } => packet.type === type)
        .map((packet) => ({ ...each, ...packet })),
    );
  }
}

export function hello(ssrc: number, cname = `user${ssrc}@example`): RtcpPacket[] {
  return [
    { type: 'report', ssrc, blocks: [] },
    { type: 'sdes', chunks: [{ ssrc, description: { cname } }] },
  ];
}

export function lossReport(ssrc: number, about: number, loss: number): RtcpPacket[] {
  const rest = { cumulativeLost: 0, highestSequence: 0, jitter: 0, lastSenderReport: 0, delaySinceSenderReport: 0 };
  return [{ type: 'report', ssrc, blocks: [{ ssrc: about, fractionLost: Math.floor(256 * loss), ...rest }] }];
}

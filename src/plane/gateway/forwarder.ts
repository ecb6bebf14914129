import { parameterOf } from '../../codec/fmtp.ts';
import { NAL_TYPE } from '../../codec/h264/nal.ts';
import { LossBasedRate } from '../../net/rtp/loss-based-rate.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import { nalTypesIn, packetizeH264 } from '../../net/rtp/payloads/h264.ts';
import { spropParameterSets } from '../../net/rtp/payloads/h264-depacketizer.ts';
import type { SenderInfo } from '../../net/rtp/rtcp.ts';
import { Source } from '../../net/rtp/source.ts';
import type { SideFormat } from '../../net/sdp/side.ts';
import { isSignal } from '../../net/sdp/side.ts';
import type { Member } from './member.ts';
import type { OpenTranslation, Route, Translation } from './translation.ts';

const MAX_PAYLOAD_BYTES = 1200;

/** H.264's parameter sets may be in one side's SDP file alone. The other side then needs them before each key frame. */
class SpropInserter {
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

/** The least time between two key frames on request, and between two requests of ours. */
const KEY_MS = 500;
/** Sound that has waited this long for the rest of its packet goes without. */
const FLUSH_MS = 200;
/** Each change of format opens a codec. */
const CHANGE_MS = 250;
const UDP_IP_BYTES = 28;

export interface ForwarderOptions {
  readonly open: OpenTranslation;
  /** Undefined for audio, whose rate is fixed. */
  readonly maxKbps?: number;
  send(bytes: Uint8Array, now: WallTime): void;
  /** Asks the speaker for a key frame. */
  askForKey(now: WallTime): void;
  drop(reason: string): void;
}

/** A member whose audio or video we carry to the other side, once for all who listen there. */
export class Forwarder {
  readonly member: Member;
  readonly rate: LossBasedRate | undefined;
  /** Of its latest packet that was no signal. */
  route: Route;
  hasSent = false;
  readonly #options: ForwarderOptions;
  #sprop: SpropInserter;
  /** Puts packets in order for a translation. Those that pass do not wait for it. */
  #source: Source | undefined;
  #translation: Translation | undefined;
  #latest: Pick<RtpPacket, 'csrcs' | 'sequenceNumber'> = { csrcs: [], sequenceNumber: 0 };
  #changedAt = Number.NEGATIVE_INFINITY;
  #flushAt = Number.POSITIVE_INFINITY;
  #keyWanted = false;
  #keyAt = Number.NEGATIVE_INFINITY;
  #askedAt = Number.NEGATIVE_INFINITY;

  constructor(member: Member, route: Route, options: ForwarderOptions, now: WallTime) {
    this.member = member;
    this.route = route;
    this.#options = options;
    this.#sprop = new SpropInserter(route.from, route.to);
    this.rate = options.maxKbps === undefined ? undefined : new LossBasedRate(options.maxKbps, now);
  }

  take(bytes: Uint8Array, packet: RtpPacket, route: Route, now: WallTime): void {
    const signal = isSignal(route.from);
    if (!signal && route !== this.route && !this.#change(route, now)) return;
    this.#latest = packet;
    if (!this.route.passes) this.#translator(now).receive(packet, this.route.from.clockRate, now);
    // A key's timestamp is on the voice's clock, and means nothing once that has been changed.
    if (signal ? route.to.clockRate !== this.route.to.clockRate : !route.passes) return;
    const { rewriter } = this.member;
    const { payloadType } = route.to;
    for (const added of rewriter.add(this.#sprop.before(packet), packet, payloadType)) this.#send(added, now);
    this.#send(rewriter.pass(bytes, packet, payloadType), now);
  }

  /** A listener wants a key frame. One that asks too soon gets it a little later. */
  wantKey(now: WallTime): void {
    this.#keyWanted = this.rate !== undefined;
    this.poll(now);
  }

  poll(now: WallTime): void {
    if (this.#source && this.#source.dueAt <= now) this.#source.poll(now);
    if (now >= this.#flushAt) this.flush(now);
    if (!this.#keyWanted || now - this.#keyAt < KEY_MS) return;
    this.#keyWanted = false;
    this.#keyAt = now;
    if (this.route.passes) this.#ask(now);
    else this.#translation?.requestKey?.();
  }

  flush(now: WallTime): void {
    this.#source?.poll(now, Number.POSITIVE_INFINITY);
    this.#translation?.flush?.(now);
    this.#flushAt = Number.POSITIVE_INFINITY;
  }

  /** For a sender report on the other side: the speaker's own wall clock, with our timestamps and counts. */
  senderInfo(now: WallTime): SenderInfo | undefined {
    if (!this.hasSent || this.member.awaitsReport(now)) return undefined;
    const time = this.member.clock.present(this.route.from.clockRate, now);
    if (!time) return undefined;
    const { packetCount, octetCount } = this.member.rewriter;
    const rtpTimestamp = (this.#translation?.timestampOf?.(time.rtpTimestamp) ?? time.rtpTimestamp) >>> 0;
    return { ...time, rtpTimestamp, packetCount: packetCount >>> 0, octetCount: octetCount >>> 0 };
  }

  close(): void {
    this.#translation?.close();
    this.#translation = undefined;
    this.#source = undefined;
  }

  #change(route: Route, now: WallTime): boolean {
    if (now - this.#changedAt < CHANGE_MS) {
      this.#options.drop('format changed too often');
      return false;
    }
    this.flush(now);
    this.close();
    this.route = route;
    this.#changedAt = now;
    this.#sprop = new SpropInserter(route.from, route.to);
    return true;
  }

  #translator(now: WallTime): Source {
    if (this.#source) return this.#source;
    const { member, route, rate } = this;
    const { ssrc, rewriter } = member;
    const { drop, open } = this.#options;
    const translation = open(route, {
      onDrop: drop,
      onBroken: (at) => this.#ask(at),
      onOutput: (pieces, at) => {
        const { csrcs, sequenceNumber } = this.#latest;
        const header = { ssrc, csrcs, sequenceNumber, payloadType: route.to.payloadType };
        for (const piece of pieces) this.#send(rewriter.make({ ...header, ...piece }), at);
      },
    });
    this.#translation = translation;
    this.#source = new Source(
      ssrc,
      member.address,
      {
        onDrop: drop,
        onFrame: rate && ((_source, frame) => translation.frame?.(frame, rate.kbps)),
        onPacket: (_source, packet, _afterLoss, at) => {
          if (packet.payloadType !== route.from.payloadType || !translation.packet) return;
          translation.packet(packet, at);
          this.#flushAt = at + FLUSH_MS;
        },
      },
      now,
    );
    this.#source.valid = true;
    return this.#source;
  }

  #send(bytes: Uint8Array, now: WallTime): void {
    this.hasSent = true;
    this.rate?.count(bytes.length + UDP_IP_BYTES, now);
    this.#options.send(bytes, now);
  }

  #ask(now: WallTime): void {
    if (now - this.#askedAt < KEY_MS) return;
    this.#askedAt = now;
    this.#options.askForKey(now);
  }
}

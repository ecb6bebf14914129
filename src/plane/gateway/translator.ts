import { countBytes } from '../../base/bytes.ts';
import { TokenBucket } from '../../base/token-bucket.ts';
import type { Endpoint } from '../../net/endpoint.ts';
import { keyFramesWanted, readFeedback } from '../../net/rtp/feedback.ts';
import type { Channel } from '../../net/rtp/members.ts';
import { isRtcp, parseRtp, RtpError } from '../../net/rtp/packet.ts';
import { type Census, ReportTimer, reportInterval } from '../../net/rtp/report-timer.ts';
import { APP, parseRtcp, type RtcpPacket, splitRtcp } from '../../net/rtp/rtcp.ts';
import { isSignal } from '../../net/sdp/side.ts';
import { Forwarder } from './forwarder.ts';
import { type Member, otherSide, SIDES, type SideIndex } from './member.ts';
import { MemberTable } from './member-table.ts';
import { OutputSide, type OutputSideOptions } from './output-side.ts';
import { BEACON_MS, type Beacon, findBeacon, PeerGateways } from './peer-gateways.ts';
import { type FloorOptions, SourceFilter } from './source-filter.ts';
import type { OpenTranslation, Route } from './translation.ts';

/** A gateway in a group first listens for its peers, whose output it would otherwise take for speakers. */
const LISTENING_MS = 600;
const EARLY_BEACON_MS = 150;
/** A BYE waits for the last pictures of its sender. */
const BYE_MS = 200;
const SWEEP_MS = 500;
const TIMEOUT_INTERVALS = 5;
/** In bits a second. It only sets the pace of RTCP. */
const BANDWIDTH = 4_000_000;
const RTCP_BYTES = 120;
/** Of descriptions that cross, from everybody on one side. */
const FORWARDED_BYTES = { perSecond: 65_536, burst: 262_144 };

export interface TranslatorOptions extends Pick<FloorOptions, 'maxSpeakers' | 'only' | 'say'> {
  readonly ssrc: number;
  readonly cname: string;
  /** The same for all gateways between these two sides. */
  readonly pair: number;
  readonly outputSides: readonly [OutputSideOptions, OutputSideOptions];
  /** For what arrives on each side, by payload type. */
  readonly routes: readonly ReadonlyMap<number, Route>[];
  readonly open: OpenTranslation;
  /** Undefined for audio. */
  maxKbps(route: Route): number | undefined;
  /** From 0 up to 1. */
  random(): number;
  /** A datagram or a frame was dropped, for one of a fixed few reasons. */
  drop(reason: string): void;
  onUnknownType(side: SideIndex, payloadType: number, member: Member): void;
}

/** One medium between two RTP sessions (RFC 3550, 7), with no socket or clock. */
export class Translator {
  readonly #options: TranslatorOptions;
  readonly #outputSides: OutputSide[];
  readonly #peerGateways: PeerGateways;
  readonly #floor: SourceFilter;
  readonly #memberTable = new MemberTable((member) => this.#floor.release(member));
  readonly #timer: ReportTimer;
  readonly #forwarded = SIDES.map(() => new TokenBucket(FORWARDED_BYTES));
  /** Speakers of whom the other side has had a sender report. */
  readonly #introduced = new WeakSet<Forwarder>();
  #byes: { member: Member; packets: Uint8Array[]; at: number }[] = [];
  #beaconAt: number;
  #sweepAt: number;
  /** Nothing is carried before this. */
  readonly readyAt: number;

  constructor(options: TranslatorOptions, now: WallTime) {
    this.#options = options;
    this.#outputSides = options.outputSides.map((outputSide) => new OutputSide(outputSide, options));
    const groups = SIDES.filter((side) => this.#outputSides[side].isGroup);
    this.#peerGateways = new PeerGateways(options.ssrc, groups);
    const begin = (member: Member, route: Route, at: number): Forwarder => this.#begin(member, route, at);
    this.#floor = new SourceFilter({ ...options, begin, onClaim: () => this.#sendBeacons(false) }, this.#peerGateways);
    this.#timer = new ReportTimer(this.#census(), options.random, now);
    this.readyAt = now + (groups.length > 0 ? LISTENING_MS : 0);
    this.#beaconAt = now;
    this.#sweepAt = now;
  }

  /** Keeps views of `bytes`. Our own datagrams must not come here. */
  receive(side: SideIndex, channel: Channel, bytes: Uint8Array, from: Endpoint, now: WallTime): void {
    try {
      if (channel === 'rtcp' || isRtcp(bytes)) this.#receiveRtcp(side, bytes, from, now);
      else if (now >= this.readyAt) this.#receiveRtp(side, bytes, from, now);
    } catch (error) {
      if (!(error instanceof RtpError)) throw error;
      this.#options.drop(error.message);
    }
  }

  /** Call it every 20 ms or so. */
  poll(now: WallTime): void {
    this.#floor.poll(now);
    for (const { member, packets, at } of this.#byes) {
      if (at > now) continue;
      this.#forward(member, packets, now);
      this.#floor.release(member);
    }
    this.#byes = this.#byes.filter(({ at }) => at > now);
    if (now >= this.#beaconAt) {
      this.#sendBeacons(false);
      this.#beaconAt = now + (now < this.readyAt ? EARLY_BEACON_MS : BEACON_MS);
    }
    if (now >= this.#sweepAt) {
      this.#memberTable.sweep(
        TIMEOUT_INTERVALS * reportInterval({ ...this.#census(), weSent: false, prompt: false }),
        now,
      );
      this.#sweepAt = now + SWEEP_MS;
    }
    if (this.#timer.dueAt <= now && this.#timer.reconsider(this.#census(), now)) this.#report(now);
  }

  /** Says no BYE: the participants have not left, a peer gateway may carry on, and FFmpeg stops playing at anybody's. */
  close(): void {
    this.#sendBeacons(true);
    for (const { member } of this.#floor.speakers.values()) this.#floor.release(member);
  }

  #receiveRtp(side: SideIndex, bytes: Uint8Array, from: Endpoint, now: WallTime): void {
    const packet = parseRtp(bytes);
    if (this.#peerGateways.sent(side, from)) {
      if (!this.#floor.speakers.has(packet.ssrc))
        this.#memberTable.get(packet.ssrc)?.rewriter.follow(packet.sequenceNumber);
      return;
    }
    const member = this.#admit(packet.ssrc, side, 'rtp', from, now);
    const route = this.#options.routes[side].get(packet.payloadType);
    member.count(packet, route && !isSignal(route.from) ? route.from.clockRate : undefined, now);
    if (member.valid) this.#outputSides[side].heard(member, now);
    if (route) this.#floor.take({ member, bytes, packet, route, at: now });
    else {
      if (member.valid) this.#options.onUnknownType(side, packet.payloadType, member);
      this.#options.drop('payload type not carried');
    }
  }

  #receiveRtcp(side: SideIndex, bytes: Uint8Array, from: Endpoint, now: WallTime): void {
    const packets = parseRtcp(bytes);
    const beacon = findBeacon(packets);
    if (beacon) this.#hearBeacon(beacon, side, from, now);
    const ssrc = senderOf(packets[0]);
    if (beacon || ssrc === undefined || now < this.readyAt || this.#peerGateways.sent(side, from)) return;
    if (this.#isForOtherSide(side, packets[0])) return;
    const member = this.#admit(ssrc, side, 'rtcp', from, now);
    if (!member.control.take(bytes.length, now)) throw new RtpError('too much RTCP');
    if (!member.valid) for (const speaker of this.#heardBy(member)) speaker.wantKey(now);
    member.valid = true;
    const parts = splitRtcp(bytes);
    const leaving: Member[] = [];
    for (const [i, packet] of packets.entries()) {
      if (packet.type === 'report') this.#takeReport(member, packet, now);
      else if (packet.type === 'bye')
        leaving.push(...packet.ssrcs.flatMap((each) => this.#neighbour(member, each) ?? []));
      else if (packet.type === 'sdes') {
        for (const chunk of packet.chunks) this.#neighbour(member, chunk.ssrc)?.describe(chunk.description, parts[i]);
      }
    }
    this.#takeFeedback(member, packets, now);
    const crossing = parts.filter((_, i) => crosses(packets[i]));
    const speaker = this.#floor.speakers.get(ssrc);
    const later = speaker && !speaker.route.passes && leaving.includes(member);
    if (later) {
      speaker.flush(now);
      this.#byes.push({ member, packets: crossing, at: now + BYE_MS });
    } else if (crossing.length > 0) this.#forward(member, crossing, now);
    for (const each of leaving) {
      each.leftAt = now;
      for (const heard of this.#heardBy(each)) heard.rate?.forget(each.ssrc, now);
      if (!later) this.#floor.release(each);
    }
  }

  /** Two IVS sides may have one report port, and each is then handed the other's reports too. */
  #isForOtherSide(side: SideIndex, first: RtcpPacket): boolean {
    const [a, b] = this.#options.outputSides;
    if (a.reportPort === undefined || a.reportPort !== b.reportPort || first.type !== 'report') return false;
    const about = first.blocks.at(0);
    if (about) return this.#memberTable.get(about.ssrc)?.side !== otherSide(side);
    return this.#memberTable.get(first.ssrc)?.side === otherSide(side);
  }

  #admit(ssrc: number, side: SideIndex, channel: Channel, from: Endpoint, now: WallTime): Member {
    if (ssrc === this.#options.ssrc) throw new RtpError('SSRC collision or loop');
    return this.#memberTable.admit(ssrc, side, channel, from, !this.#outputSides[side].isIvs, now);
  }

  /** A member may speak for others only if they are at its address. */
  #neighbour({ side, address }: Member, ssrc: number): Member | undefined {
    const found = this.#memberTable.get(ssrc);
    return found?.side === side && found.address === address ? found : undefined;
  }

  #heardBy({ side }: Member): Forwarder[] {
    return [...this.#floor.speakers.values()].filter(({ member }) => member.side !== side);
  }

  #takeReport(member: Member, { ssrc, sender, blocks }: RtcpPacket & { type: 'report' }, now: WallTime): void {
    const reporter = this.#neighbour(member, ssrc);
    if (sender) reporter?.clock.takeReport(sender, now);
    for (const speaker of this.#heardBy(member)) {
      const block = blocks.find((each) => each.ssrc === speaker.member.ssrc);
      if (block) speaker.rate?.report(member.ssrc, block.fractionLost / 256, now);
    }
  }

  #takeFeedback(member: Member, packets: RtcpPacket[], now: WallTime): void {
    for (const feedback of readFeedback(packets)) {
      for (const speaker of this.#heardBy(member)) {
        const { ssrc, side } = speaker.member;
        if (keyFramesWanted(feedback).includes(ssrc)) speaker.wantKey(now);
        else if (feedback.type === 'remb' && feedback.ssrcs.includes(ssrc)) {
          speaker.rate?.wish(member.ssrc, feedback.bitrate / 1000 / feedback.ssrcs.length, now);
        } else if (feedback.type === 'nack' && feedback.mediaSsrc === ssrc) {
          // The speaker can repeat only packets whose numbers are still its own.
          if (!speaker.member.rewriter.keepsNumbers) speaker.wantKey(now);
          else this.#outputSides[side].feedback(speaker.member, { ...feedback, ssrc: this.#options.ssrc });
        }
      }
    }
  }

  /** Among peer gateways, a speaker's descriptions go with its packets, and the first gateway has all the others. */
  #forward(member: Member, packets: Uint8Array[], now: WallTime): void {
    const { ssrc, side } = member;
    const speaker = this.#floor.speakers.get(ssrc);
    if (!speaker && this.#peerGateways.count(now) > 0) {
      const soonClaimed = member.clock.reported && now - member.firstHeardAt < BEACON_MS;
      if (soonClaimed || this.#peerGateways.rank(now) > 0 || this.#peerGateways.carries(ssrc, now)) return;
    }
    const bytes = countBytes(packets);
    if (!speaker && !this.#forwarded[side].take(bytes, now)) this.#options.drop('too much RTCP');
    else this.#outputSides[otherSide(side)].sendAs(ssrc, speaker?.senderInfo(now), packets, now);
  }

  #begin(member: Member, route: Route, now: WallTime): Forwarder {
    const { open, maxKbps, drop, say } = this.#options;
    const send = (bytes: Uint8Array, at: number): void => {
      this.#outputSides[otherSide(member.side)].sendRtp(bytes, at);
      if (!this.#introduced.has(speaker)) this.#reportAsSender(speaker, at);
    };
    const askForKey = (): void => this.#outputSides[member.side].askForKey(member);
    const speaker: Forwarder = new Forwarder(
      member,
      route,
      { open, maxKbps: maxKbps(route), send, askForKey, drop },
      now,
    );
    say(`carrying ${member.label}: ${route.from.encoding} ${route.passes ? 'unchanged' : `to ${route.to.encoding}`}.`);
    return speaker;
  }

  #reportAsSender(speaker: Forwarder, now: WallTime): void {
    const { ssrc, side, sdes, leftAt } = speaker.member;
    const sender = speaker.senderInfo(now);
    if (!sender || leftAt !== undefined) return;
    this.#introduced.add(speaker);
    this.#outputSides[otherSide(side)].sendAs(ssrc, sender, [sdes], now);
  }

  #report(now: WallTime): void {
    const speakers = [...this.#floor.speakers.values()];
    for (const side of SIDES) {
      const members = speakers.map(({ member }) => member).filter((member) => member.side === side);
      this.#outputSides[side].report(members, now);
    }
    for (const speaker of speakers) {
      const { member, rate, route } = speaker;
      this.#reportAsSender(speaker, now);
      // Only the speaker can change the rate of what passes.
      if (!route.passes || !rate?.isCut) continue;
      const wish = { ssrc: this.#options.ssrc, bitrate: 1000 * rate.kbps, ssrcs: [member.ssrc] };
      this.#outputSides[member.side].feedback(member, { type: 'remb', ...wish });
    }
    this.#timer.sent(this.#census(), now);
  }

  #hearBeacon(beacon: Beacon, side: SideIndex, from: Endpoint, now: WallTime): void {
    const { pair, ssrc } = this.#options;
    if (beacon.pair !== pair || beacon.ssrc === ssrc || !this.#outputSides[side].isGroup) return;
    if (!this.#peerGateways.hear(beacon, side, from, now)) return;
    this.#beaconAt = now;
    // What it sent before we knew it was not a participant's.
    for (const each of SIDES) {
      for (const member of this.#memberTable.on(each)) {
        const place = member.rtpFrom ?? member.rtcpFrom;
        if (place && this.#peerGateways.sent(each, place)) this.#memberTable.remove(member);
      }
    }
  }

  #sendBeacons(stopping: boolean): void {
    const carried = [...this.#floor.speakers.keys()];
    for (const outputSide of this.#outputSides) outputSide.beacon({ pair: this.#options.pair, carried, stopping });
  }

  #census(): Census {
    const senders = Math.max(1, this.#floor.speakers.size);
    const members = this.#memberTable.size + 1;
    return { members, senders, weSent: true, averageBytes: RTCP_BYTES, bandwidth: BANDWIDTH, prompt: true };
  }
}

function crosses(packet: RtcpPacket): boolean {
  return packet.type === 'other' ? packet.packetType === APP : packet.type === 'sdes' || packet.type === 'bye';
}

/** Whose datagram it is, by its first packet. */
function senderOf(packet: RtcpPacket): number | undefined {
  if (packet.type === 'sdes') return packet.chunks.at(0)?.ssrc;
  if (packet.type === 'bye') return packet.ssrcs.at(0);
  return packet.type === 'other' ? readFeedback([packet]).at(0)?.ssrc : packet.ssrc;
}

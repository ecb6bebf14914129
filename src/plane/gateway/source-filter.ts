import type { RtpPacket } from '../../net/rtp/packet.ts';
import { isSignal } from '../../net/sdp/side.ts';
import type { Forwarder } from './forwarder.ts';
import type { Member } from './member.ts';
import type { PeerGateways } from './peer-gateways.ts';
import type { Route } from './translation.ts';

/** Each gateway leaves those before it this long to claim a new speaker. */
const TURN_MS = 200;
/** A speaker who has been silent for the first gives way to one who waits, and after the second frees its codecs. */
const PAUSE_MS = 1000;
const IDLE_MS = 10_000;
/** A speaker's first packets begin its key frame, so they are kept while it is decided who carries it. */
const HELD_MS = 1000;
const MAX_HELD_BYTES = 4 * 2 ** 20;
const MAX_HELD = 4096;

export interface Arrival {
  readonly member: Member;
  readonly bytes: Uint8Array;
  readonly packet: RtpPacket;
  readonly route: Route;
  readonly at: number;
}

export interface FloorOptions {
  readonly maxSpeakers: number;
  /** Those whom we carry, by SSRC, address, CNAME or NAME. Undefined for everybody. */
  readonly only?: readonly string[];
  begin(member: Member, route: Route, now: WallTime): Forwarder;
  /** A speaker has been taken on. */
  onClaim(): void;
  say(line: string): void;
}

/** Decides whom this gateway carries: those who pass its filter, for whom it has room, and whom no peer gateway has. */
export class SourceFilter {
  readonly speakers = new Map<number, Forwarder>();
  readonly #options: FloorOptions;
  readonly #peerGateways: PeerGateways;
  #held: Arrival[] = [];
  #heldBytes = 0;

  constructor(options: FloorOptions, peerGateways: PeerGateways) {
    this.#options = options;
    this.#peerGateways = peerGateways;
  }

  take(arrival: Arrival): void {
    const { member, bytes, packet, route, at } = arrival;
    const known = this.speakers.get(member.ssrc);
    if (known) known.take(bytes, packet, route, at);
    else if (this.#peerGateways.carries(member.ssrc, at)) {
      if (member.unclaimedSince !== undefined) this.#unhold(member);
      member.unclaimedSince = undefined;
    } else if (member.valid && this.#mayBegin(member, at)) this.#begin(arrival);
    else this.#hold(arrival);
  }

  release(member: Member): void {
    this.speakers.get(member.ssrc)?.close();
    this.speakers.delete(member.ssrc);
  }

  poll(now: WallTime): void {
    this.#trim(now);
    for (const speaker of this.speakers.values()) {
      const { member } = speaker;
      if (now - member.sentAt > IDLE_MS || this.#peerGateways.outranked(member.ssrc, now)) this.release(member);
      else speaker.poll(now);
    }
  }

  #mayBegin(member: Member, now: WallTime): boolean {
    const { only, maxSpeakers } = this.#options;
    if (only && !only.some((name) => member.isCalled(name)))
      return this.#refuse(member, 'not among the speakers named');
    const paused = [...this.speakers.values()].find((speaker) => now - speaker.member.sentAt > PAUSE_MS);
    const full = this.speakers.size >= maxSpeakers;
    if (full && !paused) return this.#refuse(member, `the limit on speakers is ${maxSpeakers}`);
    member.unclaimedSince ??= now;
    if (now - member.unclaimedSince < TURN_MS * this.#peerGateways.rank(now)) return false;
    if (full && paused) this.release(paused.member);
    return true;
  }

  #refuse(member: Member, reason: string): false {
    if (member.refusal !== reason) this.#options.say(`not carrying ${member.label}: ${reason}.`);
    member.refusal = reason;
    member.unclaimedSince = undefined;
    return false;
  }

  #begin(arrival: Arrival): void {
    const { member, at } = arrival;
    const arrivals = [...this.#unhold(member), arrival];
    const { route } = arrivals.find((each) => !isSignal(each.route.from)) ?? arrival;
    const speaker = this.#options.begin(member, route, at);
    member.unclaimedSince = undefined;
    member.refusal = undefined;
    this.speakers.set(member.ssrc, speaker);
    this.#options.onClaim();
    for (const each of arrivals) speaker.take(each.bytes, each.packet, each.route, at);
  }

  #hold(arrival: Arrival): void {
    this.#held.push(arrival);
    this.#heldBytes += arrival.bytes.length;
    this.#trim(arrival.at);
  }

  #unhold(member: Member): Arrival[] {
    const own = this.#held.filter((each) => each.member === member);
    this.#held = this.#held.filter((each) => each.member !== member);
    for (const { bytes } of own) this.#heldBytes -= bytes.length;
    return own;
  }

  #trim(now: WallTime): void {
    const held = this.#held;
    while (
      held.length > 0 &&
      (now - held[0].at > HELD_MS || held.length > MAX_HELD || this.#heldBytes > MAX_HELD_BYTES)
    ) {
      this.#heldBytes -= held.shift()?.bytes.length ?? 0;
    }
  }
}

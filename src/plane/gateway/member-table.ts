import { type Endpoint, sameEndpoint } from '../../net/endpoint.ts';
import type { Channel } from '../../net/rtp/members.ts';
import { RtpError } from '../../net/rtp/packet.ts';
import { Member, type SideIndex } from './member.ts';

export const MAX_MEMBERS = 4096;
/** After this much silence an SSRC may come from somewhere else, as from a program that was started again. */
const MOVE_MS = 2000;
/** Packets that straggle in after a BYE must not bring their source back (RFC 3550, 6.2.1). */
const GONE_MS = 1000;
const UNPROVEN_MS = 2000;

/** Everybody on both sides, in one space of SSRCs (RFC 3550, 7.1). */
export class MemberTable {
  readonly #members = new Map<number, Member>();
  readonly #onRemoved: (member: Member) => void;

  constructor(onRemoved: (member: Member) => void) {
    this.#onRemoved = onRemoved;
  }

  get size(): number {
    return this.#members.size;
  }

  get(ssrc: number): Member | undefined {
    return this.#members.get(ssrc);
  }

  on(side: SideIndex): Member[] {
    return [...this.#members.values()].filter((member) => member.side === side);
  }

  /** Throws `RtpError` for an SSRC that lives elsewhere, which is how a loop through other translators ends (8.2). */
  admit(ssrc: number, side: SideIndex, channel: Channel, from: Endpoint, mayReport: boolean, now: WallTime): Member {
    let member = this.#members.get(ssrc);
    if (member) {
      const samePlace = member.side === side && member.address === from.address;
      const samePort = channel === 'rtcp' || !member.rtpFrom || sameEndpoint(member.rtpFrom, from);
      const quietMs = now - (samePlace ? member.sentAt : member.heardAt);
      if (!(samePlace && samePort) && quietMs < MOVE_MS) throw new RtpError('SSRC collision or loop');
      if (member.leftAt !== undefined) throw new RtpError('sent after BYE');
      if (!samePlace) {
        this.remove(member);
        member = undefined;
      }
    }
    if (!member) {
      if (this.#members.size >= MAX_MEMBERS) this.#makeRoom();
      member = new Member(ssrc, side, from.address, mayReport, now);
      this.#members.set(ssrc, member);
    }
    member[channel === 'rtp' ? 'rtpFrom' : 'rtcpFrom'] = from;
    member.heardAt = now;
    return member;
  }

  remove(member: Member): void {
    this.#members.delete(member.ssrc);
    this.#onRemoved(member);
  }

  sweep(timeoutMs: number, now: WallTime): void {
    for (const member of this.#members.values()) {
      const gone = member.leftAt !== undefined && now - member.leftAt >= GONE_MS;
      if (gone || now - member.heardAt > (member.valid ? timeoutMs : UNPROVEN_MS)) this.remove(member);
    }
  }

  /** Made-up SSRCs displace one another, and nobody who has spoken or stayed. */
  #makeRoom(): void {
    for (const member of this.#members.values()) {
      if (member.valid && member.heardAt > member.firstHeardAt) continue;
      this.remove(member);
      return;
    }
    throw new RtpError('too many participants');
  }
}

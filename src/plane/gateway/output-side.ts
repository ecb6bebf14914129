import { type Endpoint, formatEndpoint, isMulticast } from '../../net/endpoint.ts';
import { type Feedback, feedbackPacket, type KeyRequestKind, KeyRequests } from '../../net/rtp/feedback.ts';
import type { Channel } from '../../net/rtp/members.ts';
import { replyAddress } from '../../net/rtp/reporter.ts';
import { MAX_COUNT, type ReportBlock, type RtcpPacket, type SenderInfo, writeRtcp } from '../../net/rtp/rtcp.ts';
import type { Member } from './member.ts';
import { type Beacon, beaconPacket } from './peer-gateways.ts';

/** Of a side with no address to send to. A source address can be forged, so they are few and soon forgotten. */
const MAX_CALLERS = 8;
const CALLER_MS = 10_000;

export interface OutputSideOptions {
  /** A group or a host. Undefined where we answer those who send to us. */
  readonly home?: Record<Channel, Endpoint>;
  /** In IVS's variant. */
  readonly reportPort?: number;
  /** False for IVS's audio, whose one report port is the video's. */
  readonly reports: boolean;
  /** False where the other medium forwards the same control port to this side. */
  readonly describes: boolean;
  readonly keyRequest: KeyRequestKind;
  /** That our RTP comes from. */
  readonly rtpPort: number;
  send(channel: Channel, bytes: Uint8Array, to: Endpoint): void;
}

/** One medium of one side, as the gateway writes to it: who is sent what, and in which form. */
export class OutputSide {
  readonly isGroup: boolean;
  readonly isIvs: boolean;
  readonly #options: OutputSideOptions;
  readonly #self: { readonly ssrc: number; readonly cname: string };
  readonly #callers = new Set<Member>();
  readonly #keyRequests: KeyRequests;

  constructor(options: OutputSideOptions, self: { ssrc: number; cname: string }) {
    this.#options = options;
    this.#self = self;
    this.#keyRequests = new KeyRequests(options.keyRequest);
    this.isGroup = options.home !== undefined && isMulticast(options.home.rtp.address);
    this.isIvs = options.reportPort !== undefined;
  }

  /** A member of this side has sent RTP. */
  heard(member: Member, now: WallTime): void {
    if (this.#options.home || this.#callers.has(member)) return;
    if (this.#present(now).length < MAX_CALLERS) this.#callers.add(member);
  }

  sendRtp(bytes: Uint8Array, now: WallTime): void {
    const { home } = this.#options;
    this.#send('rtp', bytes, home ? [home.rtp] : this.#present(now).map(({ rtpFrom }) => rtpFrom));
  }

  /** Speaks for a member of the other side: its SDES and BYE packets, behind the report that must come first. */
  sendAs(ssrc: number, sender: SenderInfo | undefined, packets: readonly Uint8Array[], now: WallTime): void {
    const { home, describes } = this.#options;
    if (!describes) return;
    const report = this.isIvs ? [] : [writeRtcp([{ type: 'report', ssrc, sender, blocks: [] }])];
    const to = home ? [home.rtcp] : this.#present(now).map(replyAddress);
    this.#send('rtcp', Buffer.concat([...report, ...packets]), to);
  }

  /** Our reports as a receiver of these speakers. */
  report(speakers: readonly Member[], now: WallTime): void {
    if (!this.#options.reports) return;
    if (this.isGroup && !this.isIvs) {
      const blocks = speakers.flatMap((member) => member.report(now));
      while (blocks.length > 0) this.#tell(speakers[0], blocks.splice(0, MAX_COUNT), []);
      return;
    }
    for (const member of speakers) for (const block of member.report(now)) this.#tell(member, [block], []);
  }

  askForKey(speaker: Member): void {
    this.feedback(speaker, this.#keyRequests.next(this.#self.ssrc, speaker.ssrc));
  }

  feedback(speaker: Member, feedback: Feedback): void {
    this.#tell(speaker, [], [feedbackPacket(feedback)]);
  }

  beacon(beacon: Omit<Beacon, 'ssrc' | 'rtpPort'>): void {
    const { home, rtpPort } = this.#options;
    if (!this.isGroup) return;
    this.#send('rtcp', this.#compound([], [beaconPacket({ ...beacon, ssrc: this.#self.ssrc, rtpPort })]), [home?.rtcp]);
  }

  #tell(speaker: Member, blocks: ReportBlock[], more: RtcpPacket[]): void {
    const { home, reportPort } = this.#options;
    // By unicast, FFmpeg listens where its reports come from, and GStreamer where the SDP file says.
    const usual = this.isGroup ? [home?.rtcp] : [home?.rtcp, home ? speaker.rtcpFrom : replyAddress(speaker)];
    const to = reportPort === undefined ? usual : [{ address: speaker.address, port: reportPort }];
    this.#send('rtcp', this.#compound(blocks, more), to);
  }

  #compound(blocks: ReportBlock[], more: RtcpPacket[]): Uint8Array {
    const { ssrc, cname } = this.#self;
    return writeRtcp([
      { type: 'report', ssrc, blocks },
      { type: 'sdes', chunks: [{ ssrc, description: { cname } }] },
      ...more,
    ]);
  }

  #present(now: WallTime): Member[] {
    for (const member of this.#callers) {
      if (member.leftAt !== undefined || now - member.heardAt > CALLER_MS) this.#callers.delete(member);
    }
    return [...this.#callers];
  }

  #send(channel: Channel, bytes: Uint8Array, places: (Endpoint | undefined)[]): void {
    const distinct = places.length > 1 ? new Map(places.map((to) => [to && formatEndpoint(to), to])).values() : places;
    for (const to of distinct) if (to) this.#options.send(channel, bytes, to);
  }
}

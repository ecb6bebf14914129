import { TokenBucket } from '../../base/token-bucket.ts';
import type { Endpoint } from '../../net/endpoint.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import { ReceiveStatistics, sequenceDistance } from '../../net/rtp/receive-statistics.ts';
import { type ReportBlock, writeRtcp } from '../../net/rtp/rtcp.ts';
import type { Description } from '../../net/rtp/sdes.ts';
import { printable } from '../../net/rtp/seat-list.ts';
import { SenderClock } from '../../net/rtp/sender-clock.ts';
import { SequenceRewriter } from './sequence-rewriter.ts';

/** 0 for the first SDP file, 1 for the second. */
export type SideIndex = 0 | 1;
export const SIDES = [0, 1] as const;
export const otherSide = (side: SideIndex): SideIndex => (side === 0 ? 1 : 0);

/** Bytes of one participant's RTCP that are acted on. */
const CONTROL_BYTES = { perSecond: 8192, burst: 32_768 };
const MAX_SDES_BYTES = 1400;
/** A sender that reports at all has done so by now (RFC 3550, 6.3.1). */
const REPORT_WAIT_MS = 6500;

/** A participant on one side, which has a mapping with the same SSRC on the other. */
export class Member {
  readonly ssrc: number;
  readonly side: SideIndex;
  readonly address: string;
  readonly firstHeardAt: number;
  readonly clock = new SenderClock();
  readonly rewriter = new SequenceRewriter();
  readonly control = new TokenBucket(CONTROL_BYTES);
  rtpFrom: Endpoint | undefined;
  rtcpFrom: Endpoint | undefined;
  /** It has sent RTCP, or two packets in sequence (RFC 3550, A.1). */
  valid = false;
  description: Description = {};
  heardAt: number;
  sentAt = Number.NEGATIVE_INFINITY;
  /** When it said BYE. */
  leftAt: number | undefined;
  /** Since when it has spoken with no gateway carrying it. */
  unclaimedSince: number | undefined;
  /** Why it is not carried, as the operator was last told. */
  refusal: string | undefined;
  readonly #reportDueAt: number;
  #sdes: Uint8Array | undefined;
  #statistics: ReceiveStatistics | undefined;
  #previous: number | undefined;

  /** `mayReport` is false where there are no sender reports to wait for. */
  constructor(ssrc: number, side: SideIndex, address: string, mayReport: boolean, now: WallTime) {
    this.ssrc = ssrc;
    this.side = side;
    this.address = address;
    this.firstHeardAt = now;
    this.heardAt = now;
    this.#reportDueAt = now + (mayReport ? REPORT_WAIT_MS : 0);
  }

  /** Safe for a terminal. */
  get label(): string {
    const name = this.description.name ?? this.description.cname;
    return `${name ? `${printable(name)} at ` : ''}${this.address} (SSRC ${this.ssrc})`;
  }

  /** Its latest SDES packet. If it sends none, its address is the CNAME that ties its voice to its picture. */
  get sdes(): Uint8Array {
    return (
      this.#sdes ?? writeRtcp([{ type: 'sdes', chunks: [{ ssrc: this.ssrc, description: { cname: this.address } }] }])
    );
  }

  describe(description: Description, packet: Uint8Array): void {
    this.description = { ...this.description, ...description, priv: undefined };
    if (description.cname !== undefined && packet.length <= MAX_SDES_BYTES) this.#sdes = new Uint8Array(packet);
  }

  /** By SSRC, address, CNAME or NAME. */
  isCalled(text: string): boolean {
    const wanted = text.trim().toLowerCase();
    const names = [this.address, this.description.cname, this.description.name];
    return Number(wanted) === this.ssrc || names.some((name) => name?.toLowerCase() === wanted);
  }

  /** `clockRate` is undefined for a packet whose timestamp does not say when it was sent. */
  count({ sequenceNumber, timestamp }: RtpPacket, clockRate: number | undefined, now: WallTime): void {
    this.sentAt = now;
    this.valid ||= this.#previous !== undefined && Math.abs(sequenceDistance(sequenceNumber, this.#previous)) === 1;
    this.#previous = sequenceNumber;
    if (!this.#statistics || this.#statistics.count(sequenceNumber) === 'restart') {
      this.#statistics = new ReceiveStatistics(sequenceNumber);
      this.#statistics.count(sequenceNumber);
    }
    if (clockRate === undefined) return;
    this.#statistics.time(timestamp, (now * clockRate) / 1000);
    this.clock.observe(timestamp, clockRate, now);
  }

  /** Until then its clock is not guessed: a guess for one medium would not match a report for the other. */
  awaitsReport(now: WallTime): boolean {
    return !this.clock.reported && now < this.#reportDueAt;
  }

  /** Starts the next reporting interval. Empty if nothing has come since the last. */
  report(now: WallTime): ReportBlock[] {
    if (!this.#statistics?.hasNews) return [];
    return [{ ssrc: this.ssrc, ...this.#statistics.report(), ...this.clock.echo(now) }];
  }
}

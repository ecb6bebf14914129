import { LruMap } from '../../base/lru-map.ts';
import type { Endpoint } from '../endpoint.ts';
import { FrameAssembler, type RtpFrame } from './frame-assembler.ts';
import type { RtpPacket } from './packet.ts';
import { ReceiveStatistics, sequenceDistance } from './receive-statistics.ts';
import { ReorderBuffer } from './reorder.ts';
import type { ReportBlock } from './rtcp.ts';
import type { Description } from './sdes.ts';
import { SenderClock } from './sender-clock.ts';

const MAX_ON_PROBATION = 16;
/** Twice a CSRC list, so that those who have just left do not crowd out those who have come. */
const MAX_CONTRIBUTORS = 32;

export interface SourceListener {
  /** In order, once each. */
  onPacket?(source: Source, packet: RtpPacket, afterLoss: boolean, now: WallTime): void;
  onFrame?(source: Source, frame: RtpFrame, now: WallTime): void;
  /** A datagram was dropped, for one of a fixed few reasons. */
  onDrop?(reason: string): void;
}

/** Another participant of a session, sender or not. The session keeps its fields; others only read them. */
export class Source {
  readonly ssrc: number;
  /** Where and when it was first heard from. */
  readonly address: string;
  readonly firstHeardAt: number;
  rtpFrom: Endpoint | undefined;
  rtcpFrom: Endpoint | undefined;
  /** It has sent RTCP, or two packets in sequence. */
  valid = false;
  description: Description = {};
  /** If it is a mixer: its latest CSRC list, and what it has passed on about those sources. */
  csrcs: readonly number[] = [];
  readonly contributors = new LruMap<Description, number>(MAX_CONTRIBUTORS);
  readonly clock = new SenderClock();
  /** Of its latest packet of either kind, and of its latest RTP packet. */
  heardAt: number;
  sentAt = Number.NEGATIVE_INFINITY;
  /** Bytes that it has sent us and that we have not yet sent back. */
  credit = 0;
  keyRequestedAt = Number.NEGATIVE_INFINITY;
  readonly #listener: SourceListener;
  readonly #assembler: FrameAssembler | undefined;
  #probation: RtpPacket[] = [];
  #flow: { statistics: ReceiveStatistics; order: ReorderBuffer<RtpPacket> } | undefined;
  #now = 0;

  constructor(ssrc: number, address: string, listener: SourceListener, now: WallTime) {
    this.ssrc = ssrc;
    this.address = address;
    this.firstHeardAt = now;
    this.heardAt = now;
    this.#listener = listener;
    if (listener.onFrame) this.#assembler = new FrameAssembler((frame) => this.#deliverFrame(frame));
  }

  /** When `poll` has something to do. */
  get dueAt(): number {
    const dueAt = this.#flow?.order.dueAt ?? Number.POSITIVE_INFINITY;
    return Number.isFinite(dueAt) ? dueAt : (this.#assembler?.dueAt ?? dueAt);
  }

  get heldBytes(): number {
    const packets = [...this.#probation, ...(this.#flow?.order.waiting ?? [])];
    return packets.reduce((sum, { payload }) => sum + payload.length, this.#assembler?.bytes ?? 0);
  }

  /** Whether it has sent RTP since the latest `report`. */
  get hasNews(): boolean {
    return this.#flow?.statistics.hasNews ?? false;
  }

  receive(packet: RtpPacket, clockRate: number, now: WallTime): void {
    this.#now = now;
    this.sentAt = now;
    if (this.#flow) this.#count(packet);
    else this.#probe(packet);
    this.#flow?.statistics.time(packet.timestamp, (now * clockRate) / 1000);
  }

  /** Passes on what has waited until `until`. */
  poll(now: WallTime, until = now): void {
    this.#now = now;
    this.#flow?.order.poll(until);
    if (this.dueAt <= until) this.#assembler?.poll(until);
  }

  discardHeld(): void {
    this.#probation = [];
    this.#flow?.order.discard();
    this.#assembler?.discard();
  }

  describeContributor(csrc: number, description: Description): void {
    const known = this.contributors.get(csrc);
    this.contributors.set(csrc, known?.cname === description.cname ? { ...known, ...description } : description);
  }

  /** Starts the next reporting interval. */
  report(now: WallTime): ReportBlock[] {
    if (!this.#flow) return [];
    return [{ ssrc: this.ssrc, ...this.#flow.statistics.report(), ...this.clock.echo(now) }];
  }

  /** The packets of a source on probation are kept, since the first of them begins its key frame. */
  #probe(packet: RtpPacket): void {
    const distance = (other: RtpPacket): number => sequenceDistance(other.sequenceNumber, packet.sequenceNumber);
    this.valid ||= this.#probation.some((other) => Math.abs(distance(other)) === 1);
    this.#probation.push(packet);
    if (!this.valid) {
      if (this.#probation.length <= MAX_ON_PROBATION) return;
      this.#probation.shift();
      this.#listener.onDrop?.('out of sequence');
      return;
    }
    const near = this.#probation.filter((other) => Math.abs(distance(other)) <= 2 * MAX_ON_PROBATION);
    this.#probation = [];
    this.#start(near.sort((a, b) => distance(a) - distance(b)));
  }

  #start(packets: RtpPacket[], restarted = false): void {
    const [first] = packets;
    const order = new ReorderBuffer<RtpPacket>(first.sequenceNumber, (packet, afterLoss) =>
      this.#deliver(packet, afterLoss || (restarted && packet === first)),
    );
    this.#flow = { statistics: new ReceiveStatistics(first.sequenceNumber), order };
    for (const packet of packets) this.#count(packet);
  }

  #count(packet: RtpPacket): void {
    const index = this.#flow?.statistics.count(packet.sequenceNumber) ?? 'jump';
    if (index === 'restart') this.#start([packet], true);
    else if (index === 'jump') this.#listener.onDrop?.('out of sequence');
    else if (!this.#flow?.order.push(index, packet, this.#now)) this.#listener.onDrop?.('late or duplicate');
  }

  #deliver(packet: RtpPacket, afterLoss: boolean): void {
    this.#listener.onPacket?.(this, packet, afterLoss, this.#now);
    if (this.#assembler?.push(packet, afterLoss, this.#now) === false) this.#listener.onDrop?.('frame too large');
  }

  #deliverFrame(frame: RtpFrame): void {
    if (frame.csrcs.length > 0) this.csrcs = frame.csrcs;
    this.#listener.onFrame?.(this, frame, this.#now);
  }
}

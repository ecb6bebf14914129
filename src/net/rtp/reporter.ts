import { TokenBucket } from '../../base/token-bucket.ts';
import { controlEndpoint, type Endpoint, formatEndpoint } from '../endpoint.ts';
import type { LocalStream } from './local-stream.ts';
import type { Members, Topology } from './members.ts';
import { type Census, ReportTimer, reportInterval } from './report-timer.ts';
import { MAX_COUNT, type RtcpPacket, writeRtcp } from './rtcp.ts';
import type { Source } from './source.ts';

const UDP_IP_BYTES = 28;
const FIRST_AVERAGE_BYTES = 100;
/** In a larger session, those who leave take turns to say so (6.3.7). */
const MAX_MEMBERS_FOR_PROMPT_BYE = 50;
const TIMEOUT_INTERVALS = 5;
/** A stream's reports ahead of their time. */
const EARLY_REPORTS = { perSecond: 1, burst: 4 };

export interface ReporterOptions {
  readonly topology: Topology;
  /** Of the whole session, in bits a second. RTCP takes 5% of it. */
  readonly bandwidth: number;
  /** From 0 up to 1. */
  random(): number;
  /** Without `to`, it goes to the session's own address. */
  sendRtcp(bytes: Uint8Array, to?: Endpoint): void;
}

/** Sends a session's RTCP. Each of our SSRCs has its own timer (RFC 8108, 5.1), and the first reports on reception. */
export class Reporter {
  readonly #options: ReporterOptions;
  readonly #members: Members;
  readonly #timers = new Map<LocalStream, ReportTimer>();
  /** Those waiting to say BYE, with how many others have said it meanwhile. */
  readonly #leaving = new Map<LocalStream, { timer: ReportTimer; byes: number }>();
  /** Those that have sent something, and so may say BYE. */
  readonly #heard = new WeakSet<LocalStream>();
  readonly #early = new WeakMap<LocalStream, TokenBucket>();
  #averageBytes = FIRST_AVERAGE_BYTES;
  /** Twice the latest interval: whoever has sent no RTP for this long is no sender (6.3.5). */
  #senderMs = 10_000;
  #blocksReported = 0;

  constructor(options: ReporterOptions, members: Members) {
    this.#options = options;
    this.#members = members;
  }

  get streams(): LocalStream[] {
    return [...this.#timers.keys()];
  }

  get dueAt(): number {
    const timers = [...this.#timers.values(), ...[...this.#leaving.values()].map(({ timer }) => timer)];
    return Math.min(...timers.map(({ dueAt }) => dueAt));
  }

  add(stream: LocalStream, now: WallTime): void {
    this.#timers.set(stream, new ReportTimer(this.#census(stream, now), this.#options.random, now));
    this.#early.set(stream, new TokenBucket(EARLY_REPORTS));
  }

  reportEarly(stream: LocalStream, now: WallTime): void {
    if (this.#timers.has(stream) && this.#heard.has(stream) && this.#early.get(stream)?.take(1, now)) {
      this.#report(stream, now);
    }
  }

  /** A stream's first packet has a report before it, so that receivers know at once whose it is. */
  introduce(stream: LocalStream, now: WallTime): void {
    this.#report(stream, now);
  }

  remove(stream: LocalStream, sayBye: boolean, now: WallTime): void {
    const { members } = this.#census(stream, now);
    if (!this.#timers.delete(stream) || !sayBye) return;
    if (members <= MAX_MEMBERS_FOR_PROMPT_BYE) this.sayBye(stream, now);
    else this.#leaving.set(stream, { timer: new ReportTimer(this.#byeCensus(0), this.#options.random, now), byes: 0 });
  }

  sayBye(stream: LocalStream, now: WallTime): void {
    if (!this.#heard.delete(stream)) return;
    const packets: RtcpPacket[] = [...stream.compound(false, [], now), { type: 'bye', ssrcs: [stream.ssrc] }];
    if (this.#options.topology === 'shared') this.#send(packets);
    else for (const [source] of this.#sendersByAddress(now)) this.#send(packets, source);
  }

  requestKeyFrame(source: Source, now: WallTime): void {
    const [stream] = this.#timers.keys();
    if (!stream) return;
    const request: RtcpPacket = { type: 'pli', ssrc: stream.ssrc, mediaSsrc: source.ssrc };
    this.#send([...stream.compound(this.#isSender(stream, now), [], now), request], source);
  }

  /** Takes note of another participant's RTCP. */
  count(bytes: number, hasBye: boolean): void {
    this.#averageBytes += (bytes + UDP_IP_BYTES - this.#averageBytes) / 16;
    if (hasBye) for (const leaving of this.#leaving.values()) leaving.byes++;
  }

  membersLeft(now: WallTime): void {
    const { members } = this.#census(undefined, now);
    for (const timer of this.#timers.values()) timer.shrink(members, now);
  }

  /** How long a member may be silent (6.3.5). */
  timeoutMs(now: WallTime): number {
    const interval = reportInterval({ ...this.#census(undefined, now), prompt: false });
    this.#senderMs = 2 * interval;
    return TIMEOUT_INTERVALS * interval;
  }

  poll(now: WallTime): void {
    for (const [stream, timer] of this.#timers) {
      if (timer.dueAt <= now && timer.reconsider(this.#census(stream, now), now)) this.#report(stream, now);
    }
    for (const [stream, { timer, byes }] of this.#leaving) {
      if (timer.dueAt > now || !timer.reconsider(this.#byeCensus(byes), now)) continue;
      this.#leaving.delete(stream);
      this.sayBye(stream, now);
    }
  }

  #report(stream: LocalStream, now: WallTime): void {
    const weSent = this.#isSender(stream, now);
    const [first] = this.#timers.keys();
    const write = (sources: Source[]): RtcpPacket[][] => {
      const blocks = stream === first ? this.#nextToReport(sources).flatMap((source) => source.report(now)) : [];
      return stream.compounds(weSent, blocks, now);
    };
    if (this.#options.topology === 'shared') {
      for (const packets of write([...this.#members.valid])) this.#send(packets);
    } else {
      for (const sources of this.#sendersByAddress(now)) {
        for (const packets of write(sources)) this.#send(packets, sources[0]);
      }
    }
    this.#heard.add(stream);
    this.#timers.get(stream)?.sent(this.#census(stream, now), now);
  }

  /** More senders than one report has room for take turns (6.4). */
  #nextToReport(sources: Source[]): Source[] {
    const due = sources.filter((source) => source.hasNews);
    if (due.length <= MAX_COUNT) return due;
    const start = this.#blocksReported % due.length;
    this.#blocksReported += MAX_COUNT;
    return [...due, ...due].slice(start, start + MAX_COUNT);
  }

  #sendersByAddress(now: WallTime): Iterable<Source[]> {
    const groups = new Map<string, Source[]>();
    for (const source of this.#members.valid) {
      const to = replyAddress(source);
      if (!to || !this.#isSender(source, now)) continue;
      const key = formatEndpoint(to);
      groups.set(key, [...(groups.get(key) ?? []), source]);
    }
    return groups.values();
  }

  /** A source address can be forged, so nobody is sent more bytes than have come from there. */
  #send(packets: RtcpPacket[], peer?: Source): void {
    const bytes = writeRtcp(packets);
    if (peer && this.#options.topology !== 'shared') {
      const to = replyAddress(peer);
      if (!to || peer.credit < bytes.length) return;
      peer.credit -= bytes.length;
      this.#options.sendRtcp(bytes, to);
    } else this.#options.sendRtcp(bytes);
    this.count(bytes.length, false);
  }

  #isSender({ sentAt }: { sentAt: number }, now: WallTime): boolean {
    return now - sentAt <= this.#senderMs;
  }

  #census(stream: LocalStream | undefined, now: WallTime): Census {
    const { topology, bandwidth } = this.#options;
    const weSent = stream !== undefined && this.#isSender(stream, now);
    const common = { weSent, bandwidth, averageBytes: this.#averageBytes };
    if (topology === 'star') return { ...common, members: 2, senders: 1, prompt: true };
    let members = 0;
    let senders = 0;
    for (const member of [...this.#members.valid, ...this.#timers.keys()]) {
      members++;
      for (const csrc of member.csrcs) if (csrc !== 0) members++;
      if (this.#isSender(member, now)) senders++;
    }
    return { ...common, members: Math.max(1, members), senders, prompt: weSent };
  }

  #byeCensus(byes: number): Census {
    const { bandwidth } = this.#options;
    return { members: 1 + byes, senders: 0, weSent: false, averageBytes: this.#averageBytes, bandwidth, prompt: true };
  }
}

export function replyAddress({
  rtcpFrom,
  rtpFrom,
}: Partial<Pick<Source, 'rtcpFrom' | 'rtpFrom'>>): Endpoint | undefined {
  return rtcpFrom ?? (rtpFrom && rtpFrom.port < 0xffff ? controlEndpoint(rtpFrom) : undefined);
}

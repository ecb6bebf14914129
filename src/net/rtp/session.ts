import { type Endpoint, formatEndpoint } from '../endpoint.ts';
import { LocalStream, type StreamOptions } from './local-stream.ts';
import { type Channel, Members } from './members.ts';
import { isRtcp, parseRtp, RtpError } from './packet.ts';
import { VIDEO_CLOCK_RATE } from './payloads/payload-types.ts';
import { Reporter, type ReporterOptions } from './reporter.ts';
import { parseRtcp, type ReportBlock, type RtcpPacket } from './rtcp.ts';
import type { Description, SdesChunk } from './sdes.ts';
import type { Source, SourceListener } from './source.ts';

const SWEEP_MS = 1000;
/** The least time between two requests to one source for a key frame. */
const KEY_REQUEST_MS = 250;
/** How much may arrive before the held packets are added up again. */
const AUDIT_BYTES = 4 * 2 ** 20;
const MAX_CREDIT_BYTES = 4096;
const MAX_CONFLICTS = 16;
/** Ten report intervals, as 8.2 suggests. */
const CONFLICT_MS = 50_000;
/** Packets that straggle in after a BYE must not bring their source back (6.2.1). */
const GONE_MS = 1000;
const MAX_GONE = 1024;

export interface SessionListener extends SourceListener {
  /** SDES has come from the source, about itself or its contributors. It may be nothing new. */
  onDescribed?(source: Source, now: WallTime): void;
  onLeft?(source: Source, reason: 'bye' | 'timeout', now: WallTime): void;
  /** A receiver has reported on one of our streams. */
  onReport?(stream: LocalStream, receiver: Source, block: ReportBlock, now: WallTime): void;
  onKeyRequest?(stream: LocalStream, now: WallTime): void;
}

export interface SessionOptions extends ReporterOptions {
  readonly description: Description & { readonly cname: string };
  readonly listener: SessionListener;
  /** Ticks a second of a payload type, or undefined to drop its packets. By default all are video. */
  clockRateOf?(payloadType: number): number | undefined;
  sendRtp(bytes: Uint8Array): void;
  /** `poll` is now due earlier than it last said. */
  wake(at: number): void;
}

/** One participant's side of an RTP session (RFC 3550). `now` is always in ms since 1970, and never runs backwards. */
export class RtpSession {
  readonly #options: SessionOptions;
  readonly #listener: SessionListener;
  readonly #members: Members;
  readonly #reporter: Reporter;
  /** Sources that hold packets. */
  readonly #waiting = new Set<Source>();
  /** Where our own SSRCs have come from. A second time it is a loop, not a collision (8.2). */
  readonly #conflicts = new Map<string, number>();
  readonly #gone = new Map<string, number>();
  /** Our SSRC until there is a stream. */
  #silent: LocalStream | undefined;
  readonly #ownSsrcs = new Map<number, LocalStream>();
  #unauditedBytes = 0;
  #sweepAt: number;
  #wakeAt: number;
  #left = false;

  constructor(options: SessionOptions, now: WallTime) {
    this.#options = options;
    this.#listener = options.listener;
    this.#members = new Members(options.topology, options.listener);
    this.#reporter = new Reporter(options, this.#members);
    this.#sweepAt = now;
    this.#wakeAt = now;
    this.#silent = this.addStream({ payloadType: 0 }, now);
  }

  get sources(): ReadonlySet<Source> {
    return this.#members.valid;
  }

  addStream(options: StreamOptions, now: WallTime): LocalStream {
    if (this.#silent) this.removeStream(this.#silent, now, false);
    this.#silent = undefined;
    const description = { ...this.#options.description, ...options.description };
    const ssrc = this.#freeSsrc(options.ssrc);
    const stream = new LocalStream({ ...options, ssrc, description }, this.#options.random, (packets, first, at) => {
      if (this.#ownSsrcs.get(stream.ssrc) !== stream) return;
      if (first) this.#reporter.introduce(stream, at);
      for (const packet of packets) this.#options.sendRtp(packet);
    });
    this.#ownSsrcs.set(ssrc, stream);
    this.#reporter.add(stream, now);
    return stream;
  }

  removeStream(stream: LocalStream, now: WallTime, sayBye = true): void {
    if (this.#ownSsrcs.get(stream.ssrc) !== stream) return;
    this.#ownSsrcs.delete(stream.ssrc);
    this.#reporter.remove(stream, sayBye, now);
    this.#wake(this.#reporter.dueAt);
  }

  /** A mixer's sources have changed. Receivers hear of a new one ahead of the regular report. */
  setContributors(stream: LocalStream, contributors: readonly SdesChunk[], now: WallTime): void {
    const news = contributors.some((chunk) => !stream.contributors.includes(chunk));
    stream.contributors = contributors;
    if (news) this.#reporter.reportEarly(stream, now);
  }

  /** Sends a PLI, or returns false if one has just gone to that source. */
  requestKeyFrame(source: Source, now: WallTime): boolean {
    if (now - source.keyRequestedAt < KEY_REQUEST_MS) return false;
    source.keyRequestedAt = now;
    this.#reporter.requestKeyFrame(source, now);
    return true;
  }

  /** False if the datagram was malformed. RTCP is also taken on the RTP port. The session keeps views of `bytes`. */
  receive(channel: Channel, bytes: Uint8Array, from: Endpoint, now: WallTime): boolean {
    try {
      if (channel === 'rtcp' || isRtcp(bytes)) this.#receiveRtcp(bytes, from, now);
      else if (!this.#left) this.#receiveRtp(bytes, from, now);
      return true;
    } catch (error) {
      if (!(error instanceof RtpError)) throw error;
      this.#listener.onDrop?.(error.message);
      return false;
    }
  }

  /** Does what is due, and returns when to call again: never, once the session has been left. */
  poll(now: WallTime): number {
    if (now >= this.#sweepAt && !this.#left) this.#sweep(now);
    for (const source of this.#waiting) if (source.dueAt <= now) source.poll(now);
    this.#reporter.poll(now);
    this.#wakeAt = Math.min(this.#reporter.dueAt, this.#left ? Number.POSITIVE_INFINITY : this.#sweepAt);
    for (const source of this.#waiting) {
      if (Number.isFinite(source.dueAt)) this.#wakeAt = Math.min(this.#wakeAt, source.dueAt);
      else this.#waiting.delete(source);
    }
    return this.#wakeAt;
  }

  /**
   * Says BYE, which in a large session takes a few more polls. A mere listener to a group goes without, as 6.3.7
   * allows: FFmpeg stops playing at anybody's BYE.
   */
  leave(now: WallTime): void {
    this.#left = true;
    this.#waiting.clear();
    const star = this.#options.topology === 'star';
    for (const stream of this.#reporter.streams) this.removeStream(stream, now, star || stream !== this.#silent);
  }

  #receiveRtp(bytes: Uint8Array, from: Endpoint, now: WallTime): void {
    const packet = parseRtp(bytes);
    const clockRate = this.#options.clockRateOf ? this.#options.clockRateOf(packet.payloadType) : VIDEO_CLOCK_RATE;
    if (clockRate === undefined) throw new RtpError('unknown payload type');
    const source = this.#admit(packet.ssrc, from, 'rtp', undefined, now);
    if (!source) return;
    source.credit = Math.min(MAX_CREDIT_BYTES, source.credit + bytes.length);
    source.receive(packet, clockRate, now);
    this.#members.confirm(source);
    if (Number.isFinite(source.dueAt)) {
      this.#waiting.add(source);
      this.#wake(source.dueAt);
    }
    this.#unauditedBytes += bytes.length;
    if (this.#unauditedBytes < AUDIT_BYTES) return;
    this.#unauditedBytes = 0;
    this.#members.limitHeldBytes();
  }

  #receiveRtcp(bytes: Uint8Array, from: Endpoint, now: WallTime): void {
    const packets = parseRtcp(bytes);
    const hasBye = packets.some(({ type }) => type === 'bye');
    this.#reporter.count(bytes.length, hasBye);
    if (this.#left) return;
    const chunks = packets.flatMap((packet) => (packet.type === 'sdes' ? packet.chunks : []));
    const admit = (ssrc: number): Source | undefined => {
      const cname = chunks.find((chunk) => chunk.ssrc === ssrc)?.description.cname;
      const source = this.#admit(ssrc, from, 'rtcp', cname, now);
      if (!source) return undefined;
      source.valid = true;
      this.#members.confirm(source);
      return source;
    };
    const [first] = packets;
    const speaker = first.type === 'report' ? first.ssrc : chunks.at(0)?.ssrc;
    const source = speaker === undefined ? undefined : admit(speaker);
    if (speaker !== undefined && !source) return;
    if (source) source.credit = Math.min(MAX_CREDIT_BYTES, source.credit + bytes.length);
    for (const packet of packets) {
      if (packet.type === 'report') this.#takeReport(packet === first ? source : admit(packet.ssrc), packet, now);
      else if (packet.type === 'sdes' && source) this.#takeChunks(source, packet.chunks, from, now);
      else if (packet.type === 'bye') for (const ssrc of packet.ssrcs) this.#takeBye(source, ssrc, from, now);
      else if (packet.type === 'pli') this.#takeKeyRequest(packet.mediaSsrc, now);
      else if (packet.type === 'fir') for (const { ssrc } of packet.requests) this.#takeKeyRequest(ssrc, now);
    }
  }

  #takeReport(source: Source | undefined, report: RtcpPacket & { type: 'report' }, now: WallTime): void {
    if (!source) return;
    if (report.sender) source.clock.takeReport(report.sender, now);
    for (const block of report.blocks) {
      const stream = this.#ownSsrcs.get(block.ssrc);
      if (stream) this.#listener.onReport?.(stream, source, block, now);
    }
  }

  #takeChunks(speaker: Source, chunks: SdesChunk[], from: Endpoint, now: WallTime): void {
    const described = new Set([speaker]);
    for (const { ssrc, description } of chunks) {
      const mixed = ssrc !== speaker.ssrc && speaker.csrcs.includes(ssrc);
      const source = mixed ? undefined : this.#members.find(ssrc, from, 'rtcp');
      if (source) {
        source.description = { ...source.description, ...description };
        described.add(source);
      } else speaker.describeContributor(ssrc, description);
    }
    for (const source of described) this.#listener.onDescribed?.(source, now);
  }

  #takeBye(speaker: Source | undefined, ssrc: number, from: Endpoint, now: WallTime): void {
    speaker?.contributors.delete(ssrc);
    const source = this.#members.find(ssrc, from, 'rtcp');
    if (!source) return;
    if (source.rtpFrom && this.#gone.size < MAX_GONE) this.#gone.set(`${ssrc} ${formatEndpoint(source.rtpFrom)}`, now);
    this.#remove(source, 'bye', now);
    this.#reporter.membersLeft(now);
    this.#wake(this.#reporter.dueAt);
  }

  #takeKeyRequest(ssrc: number, now: WallTime): void {
    const stream = this.#ownSsrcs.get(ssrc);
    if (stream) this.#listener.onKeyRequest?.(stream, now);
  }

  #admit(ssrc: number, from: Endpoint, channel: Channel, cname: string | undefined, now: WallTime): Source | undefined {
    const own = this.#ownSsrcs.get(ssrc);
    if (own && !this.#yieldSsrc(own, from, cname, now)) return undefined;
    if (!this.#members.has(ssrc) && this.#gone.has(`${ssrc} ${formatEndpoint(from)}`)) {
      this.#listener.onDrop?.('late or duplicate');
      return undefined;
    }
    const source = this.#members.admit(ssrc, from, channel, now);
    if (source) source.heardAt = now;
    return source;
  }

  /** Somebody else has our SSRC, and we take another; or, if this returns false, our own packet has come back. */
  #yieldSsrc(stream: LocalStream, from: Endpoint, cname: string | undefined, now: WallTime): boolean {
    if (cname === stream.description.cname) return false;
    this.#listener.onDrop?.('SSRC collision or loop');
    const looped = this.#conflicts.has(from.address);
    if (!looped && this.#conflicts.size >= MAX_CONFLICTS) return false;
    this.#conflicts.set(from.address, now);
    if (looped) return false;
    this.#reporter.sayBye(stream, now);
    const ssrc = this.#freeSsrc();
    this.#ownSsrcs.delete(stream.ssrc);
    this.#ownSsrcs.set(ssrc, stream);
    stream.rename(ssrc);
    return true;
  }

  #freeSsrc(wanted = 0): number {
    let ssrc = wanted;
    while (ssrc === 0 || this.#ownSsrcs.has(ssrc) || this.#members.has(ssrc)) {
      ssrc = Math.floor(this.#options.random() * 2 ** 32);
    }
    return ssrc;
  }

  #sweep(now: WallTime): void {
    this.#sweepAt = now + SWEEP_MS;
    for (const [key, at] of this.#gone) if (now - at >= GONE_MS) this.#gone.delete(key);
    for (const [address, at] of this.#conflicts) if (now - at >= CONFLICT_MS) this.#conflicts.delete(address);
    const silent = this.#members.silentSince(now - this.#reporter.timeoutMs(now));
    for (const source of silent) this.#remove(source, 'timeout', now);
    if (silent.length > 0) this.#reporter.membersLeft(now);
  }

  #remove(source: Source, reason: 'bye' | 'timeout', now: WallTime): void {
    source.poll(now, Number.POSITIVE_INFINITY);
    this.#waiting.delete(source);
    this.#members.remove(source);
    if (source.valid) this.#listener.onLeft?.(source, reason, now);
  }

  #wake(at: number): void {
    if (at >= this.#wakeAt) return;
    this.#wakeAt = at;
    this.#options.wake(at);
  }
}

/** The RTP session of one stream of a call. It has no clock: `poll` it often. */
import { TokenBucket } from '../../base/token-bucket.ts';
import { type Endpoint, sameEndpoint } from '../../net/endpoint.ts';
import type { LocalStream } from '../../net/rtp/local-stream.ts';
import type { Channel } from '../../net/rtp/members.ts';
import { VIDEO_CLOCK_RATE } from '../../net/rtp/payloads/payload-types.ts';
import type { WallClockOffset } from '../../net/rtp/sender-clock.ts';
import { RtpSession, type SessionListener } from '../../net/rtp/session.ts';
import type { Source } from '../../net/rtp/source.ts';
import type { MediaFormat } from '../../net/sdp/sdp.ts';
import type { Kind } from './formats.ts';
import { MEDIA_BYTES, MIN_PACKET_BYTES } from './limits.ts';
import type { Stream } from './negotiation.ts';

/** In bits a second. It only sets the pace of RTCP. */
const BANDWIDTH = { audio: 80_000, video: 800_000 };
/** The path has vouched for a packet, so the session need not see a NAT's change of port as a second sender. */
const CALLER: Endpoint = { address: '0.0.0.0', port: 2 };
/** After so long without a packet from the port in use, another may take its place. */
const RELATCH_MS = 2000;

export interface LegOptions {
  readonly kind: Kind;
  /** The same for both legs of a call, which tells the caller to keep them in step. */
  readonly cname: string;
  /** Likewise, and it keeps the caller's own lips in step. */
  readonly wall: WallClockOffset;
  readonly listener: SessionListener;
  random(): number;
  transmit(channel: Channel, bytes: Uint8Array, to: Endpoint): void;
}

/**
 * Where one port's packets go, and whose it takes (symmetric RTP, RFC 4961). A NAT changes the port, and hides the
 * address in the SDP behind the one that the call came from. No third host can take the stream by sending to us.
 */
class MediaPath {
  /** Empty while there is nowhere to send. */
  targets: readonly Endpoint[] = [];
  #described: Endpoint | undefined;
  #caller: string | undefined;
  #heardAt = Number.NEGATIVE_INFINITY;

  /** `described` is the SDP's, if the operator allows it. `caller` is the address that the SIP came from. */
  aim(described: Endpoint | undefined, caller: string): void {
    if (sameEndpoint(described, this.#described) && caller === this.#caller) return;
    this.#described = described;
    this.#caller = caller;
    this.targets = described ? [described] : [];
    this.#heardAt = Number.NEGATIVE_INFINITY;
  }

  /** Whether a packet from there is the caller's. If so, ours go there from now on. */
  takes(from: Endpoint, now: WallTime): boolean {
    const described = this.#described;
    const isKnown = sameEndpoint(from, this.targets[0]) || sameEndpoint(from, described);
    const isNear = from.address === described?.address || from.address === this.#caller;
    if (!isKnown && !(isNear && now - this.#heardAt >= RELATCH_MS)) return false;
    // Another port of the same host is a NAT's, or that of a program which listens on the one that it named.
    this.targets = from.address === described?.address && from.port !== described.port ? [from, described] : [from];
    this.#heardAt = now;
    return true;
  }
}

export class MediaLeg {
  readonly session: RtpSession;
  /** Undefined until the ACK, and while there is no such stream. Nothing is sent or taken then. */
  stream: Stream | undefined;
  heardAt = Number.NEGATIVE_INFINITY;
  readonly #options: LegOptions;
  readonly #paths = { rtp: new MediaPath(), rtcp: new MediaPath() };
  readonly #allowance: TokenBucket;
  #outgoing: { format: MediaFormat; local: LocalStream } | undefined;
  #dueAt = 0;

  constructor(options: LegOptions, now: WallTime) {
    const { kind, cname, listener, random } = options;
    this.#options = options;
    this.#allowance = new TokenBucket(MEDIA_BYTES[kind]);
    this.session = new RtpSession(
      {
        topology: 'shared',
        bandwidth: BANDWIDTH[kind],
        description: { cname },
        listener,
        random,
        // A type that was not agreed, such as comfort noise, still has its place in the sequence.
        clockRateOf: (type) => (this.formatOf(type) ?? this.stream?.format)?.clockRate ?? VIDEO_CLOCK_RATE,
        sendRtp: (bytes) => this.#transmit('rtp', bytes),
        sendRtcp: (bytes) => this.#transmit('rtcp', bytes),
        wake: (at) => {
          this.#dueAt = at;
        },
      },
      now,
    );
  }

  /** What to send with, unless the caller is not listening or a NAT has yet to show where it is. */
  get sender(): LocalStream | undefined {
    return this.stream?.weSend && this.#paths.rtp.targets.length > 0 ? this.#outgoing?.local : undefined;
  }

  formatOf(payloadType: number): MediaFormat | undefined {
    return this.stream?.accepted.find((format) => format.payloadType === payloadType);
  }

  /** `caller` is the address that the call's SIP comes from. */
  follow(stream: Stream | undefined, caller: string, now: WallTime): void {
    this.stream = stream;
    if (!stream) return;
    this.#paths.rtp.aim(stream.rtp, caller);
    this.#paths.rtcp.aim(stream.rtcp, caller);
    const { format } = stream;
    const before = this.#outgoing;
    if (before?.format.payloadType === format.payloadType && before.format.clockRate === format.clockRate) return;
    if (before) this.session.removeStream(before.local, now, false);
    this.#outgoing = { format, local: this.session.addStream(format, now) };
    this.#dueAt = now;
  }

  /** Whether a datagram is the caller's, and within its rate. Only then may it be received. */
  takes(channel: Channel, bytes: Uint8Array, from: Endpoint, now: WallTime): boolean {
    const isCallers = this.stream && this.#paths[channel].takes(from, now);
    if (isCallers) this.heardAt = now;
    if (isCallers && this.#allowance.take(Math.max(MIN_PACKET_BYTES, bytes.length), now)) return true;
    this.#options.listener.onDrop?.(isCallers ? 'too much media' : 'media from outside the call');
    return false;
  }

  receive(channel: Channel, bytes: Uint8Array, now: WallTime): void {
    this.session.receive(channel, bytes, CALLER, now);
  }

  /** On our clock. Following sender reports costs small breaks in the sound, so `inStep` is for calls with video. */
  capturedAt(source: Source, timestamp: number, clockRate: number, inStep: boolean, now: WallTime): number {
    return source.clock.localTime(timestamp, clockRate, now, inStep ? this.#options.wall : undefined);
  }

  poll(now: WallTime): void {
    if (now >= this.#dueAt) this.#dueAt = this.session.poll(now);
  }

  #transmit(channel: Channel, bytes: Uint8Array): void {
    if (this.stream) for (const to of this.#paths[channel].targets) this.#options.transmit(channel, bytes, to);
  }
}

import { randomInt } from 'node:crypto';
import { TokenBucket } from '../base/token-bucket.ts';
import { controlEndpoint, type Endpoint, isMulticast, isSourceSpecific } from '../net/endpoint.ts';
import type { Channel, Topology } from '../net/rtp/members.ts';
import { RtpSession, type SessionListener, type SessionOptions } from '../net/rtp/session.ts';
import { anyAddress, clock, isLocalAddress, type NetworkOptions, openPair, UdpPort } from './udp.ts';

/** In bits a second. It only sets the pace of RTCP, and every one of our commands assumes the same. */
const SESSION_BANDWIDTH = 4_000_000;
/** Bytes of receivers' reports that a source-specific sender repeats to its group: RTCP's share. */
const REFLECTED_BYTES = { perSecond: (0.05 * SESSION_BANDWIDTH) / 8, burst: 16_384 };
/** How long a BYE may wait for its turn. */
const MAX_LEAVING_MS = 1500;

export interface LinkOptions extends Pick<SessionOptions, 'description' | 'clockRateOf'> {
  readonly network: NetworkOptions;
  readonly listener: SessionListener;
  /** Where RTP arrives: a group, or an address of this host. */
  readonly listen?: Endpoint;
  /** RTCP's port at the address of `listen`, where that is not the one above. */
  readonly rtcpPort?: number;
  /** The one sender that counts, if `listen` is a group. */
  readonly source?: string;
  /** Where RTP is sent. Nothing that arrives can change it. */
  readonly to?: Endpoint;
  /** Called for each that arrives, from anyone. */
  onDatagram?(): void;
}

/** An RTP session on UDP, with its timer. It needs `listen`, `to` or both. Pass `clock()` to the session as `now`. */
export class RtpLink {
  readonly session: RtpSession;
  readonly #options: LinkOptions;
  readonly #ports: UdpPort[] = [];
  /** The ports that we send from. */
  #own: Record<Channel, UdpPort> | undefined;
  readonly #reflected = new TokenBucket(REFLECTED_BYTES);
  /** For each address that has sent from one of our port numbers, whether it is this host's. */
  readonly #isOurs = new Map<string, boolean>();
  #timer: NodeJS.Timeout | undefined;
  #onIdle: (() => void) | undefined;
  #closed: Promise<void> | undefined;

  private constructor(options: LinkOptions) {
    const { listen, to, source, description, clockRateOf, listener, network } = options;
    const group = listen && isMulticast(listen.address) ? listen : undefined;
    const home = to ?? group;
    const topology: Topology = !home ? 'star' : source && !to ? 'reflected' : 'shared';
    this.#options = options;
    this.session = new RtpSession(
      {
        description,
        clockRateOf,
        topology,
        bandwidth: SESSION_BANDWIDTH,
        listener: { onDrop: (reason) => network.drops.count(reason), ...listener },
        random: () => randomInt(2 ** 32) / 2 ** 32,
        sendRtp: (bytes) => to && this.#own?.rtp.send(bytes, to),
        sendRtcp: (bytes, peer = home && this.#controlOf(home)) => peer && this.#own?.rtcp.send(bytes, peer),
        wake: (at) => this.#schedule(at),
      },
      clock(),
    );
  }

  static async open(options: LinkOptions): Promise<RtpLink> {
    const link = new RtpLink(options);
    try {
      await link.#bind();
    } catch (error) {
      await link.close();
      throw error;
    }
    link.#poll();
    return link;
  }

  /** The port that our RTCP comes from, and that takes what is sent back by unicast. */
  get reportPort(): number | undefined {
    return this.#own?.rtcp.local.port;
  }

  /** Says BYE first. Closing twice is harmless. */
  close(): Promise<void> {
    this.#closed ??= this.#leave();
    return this.#closed;
  }

  async #bind(): Promise<void> {
    const { listen, to, source } = this.#options;
    const like = listen ?? to;
    if (!like) throw new RangeError('a link needs an address to listen on or to send to');
    if (listen && !isMulticast(listen.address)) {
      this.#own = { rtp: await this.#open('rtp', listen), rtcp: await this.#open('rtcp', this.#controlOf(listen)) };
      return;
    }
    // Ports of our own tell us from the other members of a group on this host, and take what is sent back by unicast.
    this.#own = await openPair(anyAddress(like.address), (channel, at) => this.#open(channel, at));
    if (listen) await this.#open('rtp', listen, source);
    if (listen || (isMulticast(like.address) && !isSourceSpecific(like.address))) {
      await this.#open('rtcp', this.#controlOf(like), source);
    }
  }

  #controlOf(endpoint: Endpoint): Endpoint {
    const { listen, rtcpPort } = this.#options;
    return endpoint === listen && rtcpPort ? { ...endpoint, port: rtcpPort } : controlEndpoint(endpoint);
  }

  async #open(channel: Channel, listen: Endpoint, source?: string): Promise<UdpPort> {
    const { network, to } = this.#options;
    const inGroup = isMulticast(listen.address);
    const reflectTo = channel === 'rtcp' && !inGroup && to && isSourceSpecific(to.address) ? to : undefined;
    const port = await UdpPort.open({ ...network, allow: undefined, listen, source }, (bytes, from) => {
      this.#options.onDatagram?.();
      // Our own echo is no stranger's packet, though our address need not be allowed.
      if (inGroup && this.#isEcho(channel, from)) return;
      if (network.allow?.has(from.address) === false) return network.drops.count('source not allowed');
      const now = clock();
      const wellFormed = this.session.receive(channel, bytes, from, now);
      if (reflectTo && wellFormed && this.#reflected.take(bytes.length, now)) {
        this.#own?.rtcp.send(bytes, controlEndpoint(reflectTo));
      }
    });
    this.#ports.push(port);
    return port;
  }

  /** A group hands our own packets back to us. */
  #isEcho(channel: Channel, { address, port }: Endpoint): boolean {
    if (port !== this.#own?.[channel].local.port) return false;
    if (this.#isOurs.size >= 64) this.#isOurs.clear();
    const ours = this.#isOurs.get(address) ?? isLocalAddress(address);
    this.#isOurs.set(address, ours);
    return ours;
  }

  #poll(): void {
    this.#schedule(this.session.poll(clock()));
  }

  #schedule(at: number): void {
    clearTimeout(this.#timer);
    // A turn of the event loop first reads what has arrived, so that our own stall is not taken for a peer's loss.
    if (Number.isFinite(at)) this.#timer = setTimeout(() => this.#pollSoon(), Math.max(1, Math.ceil(at - clock())));
    else this.#onIdle?.();
  }

  #pollSoon(): void {
    setImmediate(() => this.#own && this.#poll());
  }

  async #leave(): Promise<void> {
    this.session.leave(clock());
    let limit: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      limit = setTimeout(resolve, MAX_LEAVING_MS);
      this.#poll();
    });
    clearTimeout(limit);
    clearTimeout(this.#timer);
    this.#own = undefined;
    await Promise.all(this.#ports.map((port) => port.close()));
  }
}

/** RTP sessions on the simulated network, each polled only when it has asked to be. */
import { controlEndpoint, type Endpoint, isMulticast, sameEndpoint } from '../../src/net/endpoint.ts';
import type { RtpFrame } from '../../src/net/rtp/frame-assembler.ts';
import { isRtcp, parseRtp } from '../../src/net/rtp/packet.ts';
import { parseRtcp } from '../../src/net/rtp/rtcp.ts';
import type { Description } from '../../src/net/rtp/sdes.ts';
import { RtpSession, type SessionListener, type SessionOptions } from '../../src/net/rtp/session.ts';
import type { Source } from '../../src/net/rtp/source.ts';
import { type Datagram, SimulatedNetwork } from './simulated-network.ts';

export const GROUP = { address: '239.192.1.1', port: 5004 };

export interface PeerOptions extends Partial<Pick<SessionOptions, 'bandwidth' | 'clockRateOf'>> {
  /** Without it, the peer is the hub of a star. */
  to?: Endpoint;
  at?: Endpoint;
  description?: Description;
  listener?: SessionListener;
}

export class Peer {
  readonly at: Endpoint;
  readonly session: RtpSession;
  readonly frames: (RtpFrame & { source: Source; at: number })[] = [];
  readonly drops: string[] = [];
  readonly left: { ssrc: number; reason: string; at: number }[] = [];
  /** As a sender that knows no RTCP. */
  mute = false;
  wakeAt = 0;
  readonly #network: RtpNetwork;
  readonly #group: Endpoint | undefined;

  constructor(network: RtpNetwork, at: Endpoint, { to, description, listener, ...rest }: PeerOptions) {
    this.at = at;
    this.#network = network;
    this.#group = to && isMulticast(to.address) ? to : undefined;
    const options: SessionOptions = {
      bandwidth: 4_000_000,
      ...rest,
      topology: to ? 'shared' : 'star',
      description: { cname: `peer@${at.address}`, ...description },
      random: network.random,
      listener: {
        onFrame: (source, frame, now) => this.frames.push({ ...frame, source, at: now }),
        onDrop: (reason) => this.drops.push(reason),
        onLeft: ({ ssrc }, reason, now) => this.left.push({ ssrc, reason, at: now }),
        ...listener,
      },
      sendRtp: (bytes) => to && network.send(bytes, at, to),
      sendRtcp: (bytes, peer = to && controlEndpoint(to)) => {
        if (peer && !this.mute) network.send(bytes, controlEndpoint(at), peer);
      },
      wake: (time) => (this.wakeAt = time),
    };
    this.session = new RtpSession(options, network.now);
  }

  hears({ from, to }: Datagram): boolean {
    const pair = (port: Endpoint, rtp?: Endpoint) =>
      rtp !== undefined && (sameEndpoint(port, rtp) || sameEndpoint(port, controlEndpoint(rtp)));
    return pair(to, this.at) || (pair(to, this.#group) && !pair(from, this.at));
  }

  receive({ bytes, from, to }: Datagram, now: number): void {
    this.session.receive(to.port % 2 ? 'rtcp' : 'rtp', bytes, from, now);
  }

  tick(): void {}

  /** Vanishes without a word. */
  kill(): void {
    this.#network.stations.delete(this);
  }

  /** The RTCP datagrams that it has sent. */
  get reports() {
    return this.#network.sent
      .filter(({ from }) => sameEndpoint(from, controlEndpoint(this.at)))
      .map((datagram) => ({ ...datagram, packets: parseRtcp(datagram.bytes) }));
  }

  get packets() {
    return this.#network.sent
      .filter(({ from, bytes }) => sameEndpoint(from, this.at) && !isRtcp(bytes))
      .map((datagram) => ({ ...datagram, ...parseRtp(datagram.bytes) }));
  }
}

export class RtpNetwork extends SimulatedNetwork {
  readonly #jobs = new Set<{ at: number; run(now: number): number }>();
  #peers = 0;

  peer(options: PeerOptions = {}): Peer {
    const number = ++this.#peers;
    const peer = new Peer(this, options.at ?? { address: `10.0.${number >> 8}.${number & 255}`, port: 5004 }, options);
    this.stations.add(peer);
    return peer;
  }

  /** Calls `run` now, and then whenever it has said. The result stops that. */
  repeat(run: (now: number) => number): () => void {
    const job = { at: this.now, run };
    this.#jobs.add(job);
    return () => this.#jobs.delete(job);
  }

  /** In steps of `stepMs`, which a long scenario may make coarse. */
  override run(ms: number, stepMs = 1): void {
    for (const end = this.now + ms; this.now < end; ) {
      super.run(stepMs);
      for (const job of this.#jobs) if (job.at <= this.now) job.at = job.run(this.now);
      for (const peer of this.stations) {
        if (peer instanceof Peer && peer.wakeAt <= this.now) peer.wakeAt = peer.session.poll(this.now);
      }
    }
  }
}

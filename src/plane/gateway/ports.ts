/** The gateway's sockets, and what an address in an SDP file means for each direction. */
import { anyAddress, isLocalAddress, localAddressFor, type NetworkOptions, openPair, UdpPort } from '../../io/udp.ts';
import { type Endpoint, formatEndpoint, isMulticast, isUnspecified } from '../../net/endpoint.ts';
import type { Channel } from '../../net/rtp/members.ts';
import type { SideMedia } from '../../net/sdp/side.ts';
import type { SideIndex } from './member.ts';

/** Video leaves in runs of this many packets, and audio gets a turn between them. */
const RUN_PACKETS = 8;
const MAX_QUEUED_PACKETS = 8192;
const MAX_KNOWN_ADDRESSES = 256;

/**
 * An SDP file says where RTP is received. `group`: by all, us too. `here`: by us. `player`: by another program on this
 * host. `host`: by another host, which is expected to send to the same port of ours.
 */
export type Place = 'group' | 'here' | 'player' | 'host';

export function isThisHost(address: string): boolean {
  return address.startsWith('127.') || isLocalAddress(address);
}

export function placeOf({ rtp: { address } }: SideMedia, side: SideIndex): Place {
  if (isMulticast(address)) return 'group';
  if (!isThisHost(address)) return 'host';
  return side === 0 || isUnspecified(address) ? 'here' : 'player';
}

type Receiver = (channel: Channel, bytes: Uint8Array, from: Endpoint) => void;

export interface PortBinding {
  readonly media: SideMedia;
  readonly place: Place;
  readonly reportPort?: number;
  readonly ttl: number;
  readonly receive: Receiver;
}

/** Opens each address once, for however many sides and media share it, and keeps our own output from coming back. */
export class Ports {
  readonly #network: NetworkOptions;
  /** What the files name on this host, or in a group. */
  readonly #reserved: readonly Endpoint[];
  readonly #open = new Map<string, { port: UdpPort; takers: { binding: PortBinding; channel: Channel }[] }>();
  /** Those that we send from. */
  readonly #sending = new Set<number>();
  readonly #isOurs = new Map<string, boolean>();
  readonly #queue: (() => void)[] = [];

  constructor(network: NetworkOptions, reserved: readonly Endpoint[]) {
    this.#network = network;
    this.#reserved = reserved;
  }

  /** Gives the ports to send from. */
  async bind(binding: PortBinding): Promise<Record<Channel, UdpPort>> {
    const { media, place, reportPort } = binding;
    const any = anyAddress(media.rtp.address);
    const open = (channel: Channel, address: string, port: number) => this.#share(binding, channel, { address, port });
    const named = async (address: string): Promise<Record<Channel, UdpPort>> => ({
      rtp: await open('rtp', address, media.rtp.port),
      rtcp: await open('rtcp', address, media.rtcpPort),
    });
    const free = () => openPair(any, (channel, { port }) => open(channel, any, port));
    const symmetric = async (): Promise<Record<Channel, UdpPort>> => {
      const rivals = this.#reserved.filter(({ port }) => port === media.rtp.port || port === media.rtcpPort);
      if (!rivals.every(({ address }) => isMulticast(address))) return free();
      // A socket bound to every address would clash with one bound to a group.
      return named(rivals.length > 0 ? await localAddressFor(media.rtp) : any).catch(free);
    };
    if (place === 'group') await named(media.rtp.address);
    const own = await (place === 'here' ? named(media.rtp.address) : place === 'host' ? symmetric() : free());
    if (reportPort !== undefined) own.rtcp = await open('rtcp', any, reportPort);
    this.#sending.add(own.rtp.local.port).add(own.rtcp.local.port);
    return own;
  }

  /** Sends in order, after what has arrived meanwhile has had its turn. */
  sendSoon(port: UdpPort, bytes: Uint8Array, to: Endpoint): void {
    if (this.#queue.length >= MAX_QUEUED_PACKETS) this.#network.drops.count('could not be sent');
    else if (this.#queue.push(() => port.send(bytes, to)) === 1) setImmediate(this.#sendRun);
  }

  async close(): Promise<void> {
    for (const send of this.#queue.splice(0)) send();
    await Promise.all([...this.#open.values()].map(({ port }) => port.close()));
  }

  readonly #sendRun = (): void => {
    for (const send of this.#queue.splice(0, RUN_PACKETS)) send();
    if (this.#queue.length > 0) setImmediate(this.#sendRun);
  };

  async #share(binding: PortBinding, channel: Channel, listen: Endpoint): Promise<UdpPort> {
    const known = this.#open.get(formatEndpoint(listen));
    if (known) {
      if (!known.takers.some((taker) => taker.binding === binding)) known.takers.push({ binding, channel });
      return known.port;
    }
    const takers = [{ binding, channel }];
    const options = { ...this.#network, ttl: binding.ttl, listen, source: binding.media.source };
    const port = await UdpPort.open(options, (bytes, from) => {
      if (this.#isEcho(from)) return;
      for (const taker of takers) {
        // Two hosts may use the same port number, and are then told apart by their addresses.
        const { place, media } = taker.binding;
        const isAnothers = takers.length > 1 && place === 'host' && media.rtp.address !== from.address;
        if (!isAnothers) taker.binding.receive(taker.channel, bytes, from);
      }
    });
    this.#open.set(formatEndpoint(port.local), { port, takers });
    return port;
  }

  #isEcho({ address, port }: Endpoint): boolean {
    if (!this.#sending.has(port)) return false;
    if (this.#isOurs.size >= MAX_KNOWN_ADDRESSES) this.#isOurs.clear();
    const ours = this.#isOurs.get(address) ?? isThisHost(address);
    this.#isOurs.set(address, ours);
    return ours;
  }
}

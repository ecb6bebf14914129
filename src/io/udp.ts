import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { controlEndpoint, type Endpoint, formatEndpoint, isIPv6, isMulticast, isUnspecified } from '../net/endpoint.ts';
import type { Channel } from '../net/rtp/members.ts';
import type { Drops, Networks } from './guards.ts';

/** Crosses no router. */
export const DEFAULT_TTL = 1;
/** The kernel grants less if `net.core.rmem_max` is lower. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
const MAX_QUEUED_BYTES = 4 * 2 ** 20;
const MAX_LINGER_MS = 200;
const PAIR_ATTEMPTS = 64;

const ADVICE: Record<string, string | undefined> = {
  EADDRINUSE: 'another program has that port',
  EADDRNOTAVAIL: 'this host has no such address',
  EACCES: 'permission denied',
  ENODEV: 'this host has no multicast route; add one, or give --interface',
  ENETUNREACH: 'this host has no route there',
};

/** What all of a command's sockets have in common. */
export interface NetworkOptions {
  /** Of multicast packets. */
  readonly ttl: number;
  /** Undefined lets everybody in. */
  readonly allow?: Networks;
  /** For multicast. By default the routing table chooses. */
  readonly interfaceName?: string;
  readonly drops: Drops;
}

export interface PortOptions extends NetworkOptions {
  /** A group is joined, and its port shared with other programs. Port 0 takes any free one. */
  readonly listen: Endpoint;
  /** Joins the group for this source alone. */
  readonly source?: string;
}

/** In ms since 1970. Unlike the wall clock, it never steps. */
export function clock(): WallTime {
  return performance.timeOrigin + performance.now();
}

export function anyAddress(likeAddress: string): string {
  return isIPv6(likeAddress) ? '::' : '0.0.0.0';
}

export function isLocalAddress(address: string): boolean {
  const bare = address.replace(/%.*/, '');
  return isUnspecified(bare) || Object.values(networkInterfaces()).some((all) => all?.some((a) => a.address === bare));
}

/** The address that our packets to `to` come from. Nothing is sent to find out. */
export async function localAddressFor(to: Endpoint, interfaceName?: string): Promise<string> {
  const socket = createSocket(isIPv6(to.address) ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(), 'listening');
    if (interfaceName) socket.setMulticastInterface(interfaceAddress(interfaceName, to.address));
    socket.connect(to.port, to.address);
    await once(socket, 'connect');
    return socket.address().address;
  } catch (error) {
    throw explained(`Cannot send to ${formatEndpoint(to)}`, error);
  } finally {
    socket.close();
  }
}

/** One UDP socket. What it may not take or cannot send is counted in `drops`. */
export class UdpPort {
  readonly #socket: Socket;
  readonly #drops: Drops;
  readonly local: Endpoint;
  #closed: Promise<void> | undefined;

  private constructor(socket: Socket, drops: Drops) {
    const { address, port } = socket.address();
    this.#socket = socket;
    this.#drops = drops;
    this.local = { address, port };
  }

  static async open(options: PortOptions, onDatagram: (bytes: Uint8Array, from: Endpoint) => void): Promise<UdpPort> {
    const { listen, source, ttl, allow, interfaceName, drops } = options;
    const group = isMulticast(listen.address);
    const family = isIPv6(listen.address) ? 6 : 4;
    const socket = createSocket({
      type: `udp${family}`,
      reuseAddr: group,
      // Every address is numeric. The default look-up would put off each send to a later turn of the event loop.
      lookup: (address, _options, done) => done(null, address, family),
    });
    try {
      const via = interfaceName && interfaceAddress(interfaceName, listen.address);
      const listening = once(socket, 'listening');
      socket.bind(listen.port, group ? groupBinding(listen.address, interfaceName) : listen.address);
      await listening;
      socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
      socket.setMulticastTTL(ttl);
      if (via) socket.setMulticastInterface(via);
      if (group && source) socket.addSourceSpecificMembership(source, listen.address, via);
      else if (group) socket.addMembership(listen.address, via);
    } catch (error) {
      socket.close();
      throw explained(`Cannot listen on ${formatEndpoint(listen)}`, error);
    }
    const port = new UdpPort(socket, drops);
    socket.on('error', (error: NodeJS.ErrnoException) => drops.count(`socket error ${error.code}`));
    socket.on('message', (bytes, from) => {
      const address = family === 6 ? from.address.replace(/^::ffff:(?=\d+\.)/, '') : from.address;
      if (allow && !allow.has(address)) drops.count('source not allowed');
      else if (!port.#closed) onDatagram(bytes, { address, port: from.port });
    });
    return port;
  }

  send(bytes: Uint8Array, to: Endpoint): void {
    if (this.#closed) return;
    if (to.port === 0 || this.#socket.getSendQueueSize() > MAX_QUEUED_BYTES) {
      this.#drops.count('could not be sent');
      return;
    }
    const mapped = isIPv6(this.local.address) && !isIPv6(to.address);
    this.#socket.send(bytes, to.port, mapped ? `::ffff:${to.address}` : to.address, this.#onSent);
  }

  /** Lets what is queued go out first. Closing twice is harmless. */
  close(): Promise<void> {
    this.#closed ??= this.#linger().then(() => new Promise((resolve) => this.#socket.close(resolve)));
    return this.#closed;
  }

  readonly #onSent = (error: NodeJS.ErrnoException | null): void => {
    if (error) this.#drops.count(`could not be sent (${error.code})`);
  };

  async #linger(): Promise<void> {
    const until = clock() + MAX_LINGER_MS;
    do await new Promise(setImmediate);
    while (this.#socket.getSendQueueCount() > 0 && clock() < until);
  }
}

/** Any free even port for RTP, and the one above it for RTCP. */
export async function openPair(
  address: string,
  open: (channel: Channel, listen: Endpoint) => Promise<UdpPort>,
): Promise<Record<Channel, UdpPort>> {
  for (let attempt = 1; ; attempt++) {
    const rtp = await open('rtp', { address, port: 0 });
    try {
      if (rtp.local.port % 2 === 0) return { rtp, rtcp: await open('rtcp', controlEndpoint(rtp.local)) };
    } catch (error) {
      if (attempt >= PAIR_ATTEMPTS) throw error;
    }
    await rtp.close();
  }
}

/**
 * A socket bound to its group gets no other group's packets. Windows cannot do that, and nobody can for a link-local
 * group without naming the link.
 */
function groupBinding(group: string, interfaceName: string | undefined): string {
  if (process.platform === 'win32') return anyAddress(group);
  if (!/^ff.[12]:/.test(group) || group.includes('%')) return group;
  return interfaceName ? `${group}%${interfaceName}` : anyAddress(group);
}

/** An interface as the multicast calls want it named. */
function interfaceAddress(name: string, likeAddress: string): string {
  const all = networkInterfaces();
  const addresses = Object.hasOwn(all, name) ? all[name] : undefined;
  if (!addresses) throw new Error(`no interface "${name}" is up; this host has ${Object.keys(all).join(', ')}`);
  if (isIPv6(likeAddress)) return `::%${name}`;
  const found = addresses.find(({ family }) => family === 'IPv4');
  if (!found) throw new Error(`${name} has no IPv4 address`);
  return found.address;
}

function explained(what: string, error: unknown): Error {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new Error(`${what}: ${ADVICE[code] ?? message}.`, { cause: error });
}

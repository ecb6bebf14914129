/** Where WebRTC listens, and the addresses that clients are told. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';
import { isLoopback, isWildcard, outwardAddresses } from '../../io/addresses.ts';
import type { Setup } from '../common/setup.ts';

/** Browsers try each one, and a machine that runs containers can have hundreds. */
const MAX_ADDRESSES = 8;

export interface Reach {
  readonly port: number;
  /** Undefined for every address of both families. */
  readonly bind: string | undefined;
  /** The first is preferred. */
  readonly addresses: readonly string[];
}

/** `listening` is the TCP side. A proxy carries no UDP, so behind one the port is open on every address. */
export function reachOf(setup: Setup, listening: { address: string; port: number }): Reach | undefined {
  const { webrtcPort, publicUrl, publicAddress } = setup;
  if (webrtcPort === undefined || webrtcPort === 'off') return undefined;
  const { address } = listening;
  const proxied = isLoopback(address) && (publicUrl !== undefined || publicAddress !== undefined);
  const bind = proxied || (isWildcard(address) && isIPv6(address)) ? undefined : address;
  const outward = outwardAddresses().filter((one) => bind === undefined || !isIPv6(one));
  const own = bind === undefined || isWildcard(bind) ? outward : [bind];
  // Behind NAT, the private ones are nobody else's business.
  const told = publicAddress ? [publicAddress, ...own.filter((one) => ipaddr.process(one).range() === 'unicast')] : own;
  const addresses = [...new Set(told)].slice(0, MAX_ADDRESSES);
  const first = webrtcPort === 'same' ? listening.port : webrtcPort;
  return { port: first + (setup.worker ?? 1) - 1, bind, addresses };
}

/** Binds the port and lets it go. The library does not say why it could not. */
export async function troubleWith({ port, bind }: Reach): Promise<{ inUse: boolean; text: string } | undefined> {
  const socket = createSocket(isIPv6(bind ?? '') ? 'udp6' : 'udp4');
  try {
    await once(socket.bind({ port, address: bind, exclusive: true }), 'listening');
    return undefined;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const inUse = code === 'EADDRINUSE';
    const what = inUse ? 'is already in use' : `cannot be opened (${message})`;
    return { inUse, text: `UDP port ${port} ${what}. Give another with --webrtc-port.` };
  } finally {
    await once(socket.close(), 'close');
  }
}

import { type Command, InvalidArgumentError, Option } from 'commander';
import { Drops, Networks } from '../io/guards.ts';
import { DEFAULT_TTL, type NetworkOptions } from '../io/udp.ts';
import { canonicalAddress, type Endpoint } from '../net/endpoint.ts';
import { notEmpty, wholeNumber } from './options.ts';

const MAX_PORT = 65_534;

/** The flags that all commands of the RTP plane share. */
export interface PlaneFlags {
  ttl: number;
  allow?: string[];
  interface?: string;
  key?: string;
}

/** A parser for ADDR:PORT. The highest port is left for RTCP. */
export function endpoint(text: string): Endpoint {
  const match = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(text.trim());
  const host = match?.[1] ?? match?.[2] ?? '';
  const address = host.toLowerCase() === 'localhost' ? '127.0.0.1' : canonicalAddress(host);
  const port = Number(match?.[3]);
  if (address && port >= 1 && port <= MAX_PORT) return { address, port };
  throw new InvalidArgumentError(
    `Give a numeric address and a port from 1 to ${MAX_PORT}, such as 239.255.1.1:5004 or [ff15::1]:5004.`,
  );
}

function networks(text: string, earlier: string[] = []): string[] {
  const list = text.split(',');
  try {
    new Networks(list);
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
  return [...earlier, ...list];
}

/** `defaultTtl` is what the help calls the TTL that holds without the flag. */
export function withNetworkOptions(command: Command, defaultTtl = `${DEFAULT_TTL}`): Command {
  const ttl = new Option('--ttl <N>', 'multicast TTL: 1 stays on the local network').argParser(wholeNumber(0, 255));
  return command
    .addOption(ttl.default(DEFAULT_TTL, defaultTtl))
    .option('--interface <NAME>', 'the network interface for multicast (default: as routed)', notEmpty)
    .option('--allow <LIST>', 'addresses or ranges that may send, such as 192.0.2.0/24,::1 (default: any)', networks);
}

export function withPlaneOptions(command: Command): Command {
  const key = new Option('--key <SECRET>', 'seal control messages with this, and ignore those that are not');
  return withNetworkOptions(command).addOption(key.env('AMPHITHEATER_PLANE_KEY').argParser(notEmpty));
}

export function networkOf({ ttl, allow, interface: interfaceName }: PlaneFlags): NetworkOptions {
  return { ttl, allow: allow && new Networks(allow), interfaceName, drops: new Drops() };
}

import type { IncomingMessage } from 'node:http';
import { isIP, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';

const FORWARDING_HEADER = /^(forwarded|via|x-real-ip|x-forwarded-.*)$/;

/** Any other name counts as public, whatever it resolves to today. */
export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[|\]$/g, '');
  return isIP(bare) ? ipaddr.process(bare).range() === 'loopback' : bare.toLowerCase() === 'localhost';
}

export function isWildcard(host: string): boolean {
  return isIP(host) !== 0 && ipaddr.process(host).range() === 'unspecified';
}

/** As it is written in a URL. */
export function bracketed(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}

/** The addresses at which other machines may reach this one, IPv4 first. */
export function outwardAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, address }) => !internal && ipaddr.process(address).range() !== 'linkLocal')
    .sort((a, b) => a.family.localeCompare(b.family))
    .map(({ address }) => address);
}

/** What to put in a link to a node that listens on `host`. */
export function reachableName(host: string): string {
  if (!isWildcard(host)) return host;
  return outwardAddresses().find((address) => isIPv6(host) || !isIPv6(address)) ?? 'localhost';
}

/** The Host header, unless it is missing or holds more than a host and a port. */
export function hostOf({ headers: { host } }: IncomingMessage): URL | undefined {
  const valid = host !== undefined && /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`);
  return valid ? new URL(`http://${host}`) : undefined;
}

/**
 * False for a page whose name was made to resolve to loopback, and for what shows that a proxy has passed it on.
 * HTTP/1.0 does: nginx speaks it to a server unless told otherwise, and no browser does.
 */
export function isFromThisMachine(request: IncomingMessage): boolean {
  return (
    request.httpVersion !== '1.0' &&
    isLoopback(request.socket.remoteAddress ?? '') &&
    isLoopback(hostOf(request)?.hostname ?? '') &&
    !Object.keys(request.headers).some((name) => FORWARDING_HEADER.test(name))
  );
}

/** What limits are counted under: an IPv4 address, or an IPv6 /64, since one subscriber has all of that. */
export function subscriberOf(address: string | undefined): string {
  if (address === undefined || !ipaddr.isValid(address)) return 'unknown';
  const parsed = ipaddr.process(address);
  if (!(parsed instanceof ipaddr.IPv6)) return parsed.toString();
  return `${new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0])}/64`;
}

import ipaddr from 'ipaddr.js';

export interface Endpoint {
  /** Numeric. An IPv6 address may end in `%zone`. */
  readonly address: string;
  readonly port: number;
}

/** The one spelling that sockets report, or undefined for what is no numeric address. */
export function canonicalAddress(text: string): string | undefined {
  const valid = ipaddr.IPv4.isValidFourPartDecimal(text) || ipaddr.IPv6.isValid(text);
  return valid ? ipaddr.process(text).toString() : undefined;
}

export function isIPv6(address: string): boolean {
  return address.includes(':');
}

export function isMulticast(address: string): boolean {
  return ipaddr.isValid(address) && ipaddr.process(address).range() === 'multicast';
}

/** 232/8 and ff3x::/96 (RFC 4607). */
export function isSourceSpecific(address: string): boolean {
  return /^(232\.|ff3[\da-f]::)/i.test(address);
}

export function isUnspecified(address: string): boolean {
  return address === '0.0.0.0' || address === '::';
}

export function sameEndpoint(a: Endpoint | undefined, b: Endpoint | undefined): boolean {
  return a?.port === b?.port && a?.address === b?.address;
}

export function formatEndpoint({ address, port }: Endpoint): string {
  return isIPv6(address) ? `[${address}]:${port}` : `${address}:${port}`;
}

/** RTCP takes the port above RTP's (RFC 3550, 11). */
export function controlEndpoint({ address, port }: Endpoint): Endpoint {
  return { address, port: port + 1 };
}

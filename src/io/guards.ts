import { BlockList } from 'node:net';
import { canonicalAddress, isIPv6 } from '../net/endpoint.ts';

const MAX_REASONS = 64;

/** A list of source networks. */
export class Networks {
  readonly #list = new BlockList();

  /** Each is an address, or one with a prefix length. Throws a `RangeError` for anything else. */
  constructor(networks: readonly string[]) {
    for (const network of networks) {
      const match = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(network.trim());
      const address = canonicalAddress(match?.[1] ?? '');
      const bits = address && isIPv6(address) ? 128 : 32;
      const prefix = Number(match?.[2] ?? bits);
      if (!address || prefix > bits) throw new RangeError(`"${network}" is not a network such as 192.0.2.0/24`);
      this.#list.addSubnet(address, prefix, familyOf(address));
    }
  }

  has(address: string): boolean {
    return this.#list.check(address.replace(/%.*/, ''), familyOf(address));
  }
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIPv6(address) ? 'ipv6' : 'ipv4';
}

/** Counts dropped datagrams by reason. */
export class Drops {
  readonly #counts = new Map<string, number>();
  total = 0;

  count(reason: string): void {
    const key = this.#counts.has(reason) || this.#counts.size < MAX_REASONS ? reason : 'other';
    this.#counts.set(key, (this.#counts.get(key) ?? 0) + 1);
    this.total++;
  }

  /** Such as `Dropped 12 packets: 9 not RTP version 2, 3 source not allowed.` */
  toString(): string {
    const reasons = [...this.#counts].sort((a, b) => b[1] - a[1]).map(([reason, count]) => `${count} ${reason}`);
    return `Dropped ${this.total} ${this.total === 1 ? 'packet' : 'packets'}: ${reasons.join(', ')}.`;
  }
}

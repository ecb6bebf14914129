import ipaddr from 'ipaddr.js';
import { LruMap } from '../../base/lru-map.ts';
import { isIPv6 } from '../endpoint.ts';

export const ALLOWANCE_BYTES = 8192;
const REFILL_BYTES_PER_MS = 0.1;
const MAX_NETWORKS = 4096;

/** A forger can vary the low bits of an address, and still hit one victim. */
export function networkOf(address: string): string {
  return ipaddr
    .parse(address)
    .toByteArray()
    .slice(0, isIPv6(address) ? 8 : 3)
    .join();
}

/**
 * A datagram's source may be forged, so a network is sent no more than has come from it, and a small allowance.
 * Bytes that a peer proves to have wanted are given back.
 */
export class AmplificationGuard {
  readonly #networkOf: (address: string) => string;
  readonly #accounts = new LruMap<{ bytes: number; at: number }>(MAX_NETWORKS);

  constructor(networkOf: (address: string) => string) {
    this.#networkOf = networkOf;
  }

  credit(address: string, bytes: number, now: WallTime): void {
    const account = this.#account(address, now);
    account.bytes = Math.min(ALLOWANCE_BYTES, account.bytes + bytes);
  }

  spend(address: string, bytes: number, now: WallTime): boolean {
    const account = this.#account(address, now);
    if (account.bytes < bytes) return false;
    account.bytes -= bytes;
    return true;
  }

  #account(address: string, now: WallTime): { bytes: number } {
    const network = this.#networkOf(address);
    const { bytes, at } = this.#accounts.get(network) ?? { bytes: ALLOWANCE_BYTES, at: now };
    const account = { bytes: Math.min(ALLOWANCE_BYTES, bytes + (now - at) * REFILL_BYTES_PER_MS), at: now };
    this.#accounts.set(network, account);
    return account;
  }
}

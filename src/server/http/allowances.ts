/** What one address may do. Limits are wide, since a whole campus can stand behind one address. */
import type { IncomingMessage } from 'node:http';
import proxyAddr from '@fastify/proxy-addr';
import { KeyedRateLimiter } from '../../base/keyed-rate-limiter.ts';
import type { Rate } from '../../base/token-bucket.ts';
import { subscriberOf } from '../../io/addresses.ts';
import { MAX_SEATS } from '../../protocol/limits.ts';
import type { Store } from '../store/store.ts';

export const ADDRESS_RATES = {
  /** A full hall may come back at once, twice over. */
  sockets: { perSecond: 100, burst: 2 * MAX_SEATS },
  door: { perSecond: 100, burst: 2 * MAX_SEATS },
  api: { perSecond: 100, burst: 2 * MAX_SEATS },
  /** WHIP's and WHEP's, each of which costs a handshake and a seat. */
  offers: { perSecond: 2, burst: 100 },
  wrongTokens: { perSecond: 0.5, burst: 300 },
} as const satisfies Record<string, Rate>;

/** How many may be open at once. A browser holds up to six connections while it loads the page. */
export const MAX_OPEN = {
  /** To one hall, and to all together: whoever knows several halls must not fill the node from one address. */
  hallSockets: { each: 1.5 * MAX_SEATS, all: Number.POSITIVE_INFINITY },
  sockets: { each: 2 * MAX_SEATS, all: 4 * MAX_SEATS },
  connections: { each: 4 * MAX_SEATS, all: 15 * MAX_SEATS },
} as const;

const MAX_ADDRESSES = 20_000;

export function addressLimiter(what: keyof typeof ADDRESS_RATES): KeyedRateLimiter {
  return new KeyedRateLimiter(ADDRESS_RATES[what], MAX_ADDRESSES);
}

/** Whose allowance pays for a request about a hall. One class cannot use up that of another behind the same address. */
export function payerOf(address: string, hall: string | undefined, store: Pick<Store, 'has'>): string {
  return hall !== undefined && store.has(hall) ? `${address} ${hall}` : address;
}

/** Counts what is open, for each address and in all. */
export class OpenCount {
  total = 0;
  readonly #limits: { readonly each: number; readonly all: number };
  readonly #counts = new Map<string, number>();

  constructor(limits: { readonly each: number; readonly all: number }) {
    this.#limits = limits;
  }

  /** Returns what to call, once, when it closes; or undefined if there is no room. */
  open(address: string, each: number = this.#limits.each): (() => void) | undefined {
    const count = this.#counts.get(address) ?? 0;
    if (count >= each || this.total >= this.#limits.all) return undefined;
    this.#counts.set(address, count + 1);
    this.total++;
    return () => {
      const left = (this.#counts.get(address) ?? 0) - 1;
      if (left > 0) this.#counts.set(address, left);
      else this.#counts.delete(address);
      this.total--;
    };
  }
}

/** Tells whose allowance a request comes out of. */
export class ClientAddresses {
  readonly #trusts: (address: string, hop: number) => boolean;

  constructor(trustedProxies: readonly string[] = []) {
    this.#trusts = proxyAddr.compile([...trustedProxies]);
  }

  isProxy(address: string | undefined): boolean {
    return address !== undefined && this.#trusts(address, 0);
  }

  /** The nearest address in X-Forwarded-For that is not a trusted proxy's. Some proxies add a port to it. */
  addressOf(request: IncomingMessage): string {
    const address: string | undefined = proxyAddr(request, this.#trusts);
    return subscriberOf(address?.replace(/^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/, '$1$2'));
  }
}

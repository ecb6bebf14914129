import { LruMap } from './lru-map.ts';
import type { Rate } from './token-bucket.ts';
import { TokenBucket } from './token-bucket.ts';

const MAX_HOSTS = 4096;

/** Gives each address a rate of its own, so that one host's flood takes nothing from the others. */
export class KeyedRateLimiter {
  readonly #rate: Rate;
  readonly #buckets = new LruMap<TokenBucket>(MAX_HOSTS);

  constructor(rate: Rate) {
    this.#rate = rate;
  }

  take(address: string, now: number): boolean {
    const bucket = this.#buckets.get(address) ?? new TokenBucket(this.#rate);
    this.#buckets.set(address, bucket);
    return bucket.take(1, now);
  }
}

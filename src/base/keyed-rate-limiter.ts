import { LruMap } from './lru-map.ts';
import { type Rate, TokenBucket } from './token-bucket.ts';

/**
 * Gives each address a rate of its own, so that one host's flood takes nothing from the others. Past `maxAddresses` the
 * longest unseen is forgotten, so a flood of addresses shuts nobody out.
 */
export class KeyedRateLimiter {
  readonly #rate: Rate;
  readonly #buckets: LruMap<TokenBucket>;

  constructor(rate: Rate, maxAddresses = 4096) {
    this.#rate = rate;
    this.#buckets = new LruMap(maxAddresses);
  }

  take(address: string, now: Time): boolean {
    const bucket = this.#buckets.get(address) ?? new TokenBucket(this.#rate);
    this.#buckets.set(address, bucket);
    return bucket.take(1, now);
  }

  /** Undoes a `take`. */
  giveBack(address: string, now: Time): void {
    this.#buckets.get(address)?.take(-1, now);
  }
}

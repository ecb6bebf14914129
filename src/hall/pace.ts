import { type Rate, TokenBucket } from '../base/token-bucket.ts';
import { PeerError } from '../protocol/errors.ts';
import type { Decision } from './decision.ts';
import type { Member } from './events.ts';

export const WRITING_FAST = 'You are writing very fast. Wait a moment, then send it.';

/** A rate for each person, so that connecting again is no way around it. */
export class Pace {
  readonly #buckets = new Map<string, TokenBucket>();
  readonly #rate: Rate;
  readonly #refusal: string;

  constructor(rate: Rate, refusal: string) {
    this.#rate = rate;
    this.#refusal = refusal;
  }

  /** Throws past the rate. */
  take({ now }: Decision, { person }: Member): void {
    const bucket = this.#buckets.get(person) ?? new TokenBucket(this.#rate);
    this.#buckets.set(person, bucket);
    if (!bucket.take(1, now)) throw new PeerError('slow-down', this.#refusal);
  }
}

/** The allocator: how a hall's bandwidth is shared among its senders. */
import type { Scheme } from '../protocol/hall-info.ts';

/** In the audience, in a private talk, in someone's focus, speaking. */
export type SenderClass = 1 | 2 | 3 | 4;

/** What one sender could use, in kb/s: `floor` ≤ `suitable` ≤ `most`. */
export interface Claim {
  readonly seat: number;
  readonly class: SenderClass;
  /** How many have them in focus. Under `votes`, the sum of what is left of each vote. */
  readonly importance: number;
  /** For their small pictures, as far as those are watched. */
  readonly floor: number;
  /** For everything of theirs that is watched, at a good quality, and at the best. */
  readonly suitable: number;
  readonly most: number;
}

export class Allocator {
  /** Each claim's share in kb/s, in the same order. `now` is in ms. */
  allocate(claims: readonly Claim[], _scheme: Scheme, _limitKbps: number, _now: number): number[] {
    return claims.map(({ most }) => most);
  }
}

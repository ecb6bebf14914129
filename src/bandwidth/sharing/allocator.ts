/**
 * The allocator: how a hall's bandwidth is shared among its senders. Section numbers are those of Elf, Scholl and
 * Parnes, "Schemes for User-interest Controlled Video Bandwidth Adaptation in a Collaborative Workspace Environment".
 */

import { sum, waterFill } from '../../base/water-fill.ts';
import type { Scheme } from '../../protocol/hall-info.ts';
import { STREAMS } from '../../protocol/streams.ts';

/** How much of a hall's limit is handed out. The rest is room for key frames and headers. */
export const USABLE_SHARE = 0.8;

/** A share that is no longer due falls in steps, and not smoothly, since each change is a message. */
export const DECLINE = { everyMs: 2000, to: 0.95 } as const;

/** In the audience, in a group or a private talk, in someone's focus, speaking. */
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

/** Raises some senders towards an amount, with what the steps before it have left. */
interface Step {
  readonly who: (claim: Claim) => boolean;
  readonly upTo: (claim: Claim) => number;
  /** By importance, in place of evenly. */
  readonly weighted?: boolean;
}

const everyone = (): boolean => true;
const only = (wanted: SenderClass) => (claim: Claim) => claim.class === wanted;
const atLeast = (lowest: SenderClass) => (claim: Claim) => claim.class >= lowest;

const suitable = (claim: Claim): number => claim.suitable;
const most = (claim: Claim): number => claim.most;
/** The paper's private chat window is our close rung. */
const privatePicture = (claim: Claim): number => Math.min(claim.suitable, claim.floor + STREAMS.close.suitable);

const FLOORS: Step = { who: everyone, upTo: (claim) => claim.floor };
/** Not in the paper, whose class 1 is always a thumbnail. Here a small hall or a zoomed view shows anyone large. */
const THE_OTHERS: Step = { who: everyone, upTo: suitable };

const STEPS: Record<Scheme, readonly Step[]> = {
  // 2.1
  mrf: [
    FLOORS,
    { who: atLeast(2), upTo: privatePicture },
    { who: only(4), upTo: suitable },
    { who: only(3), upTo: suitable },
    THE_OTHERS,
    { who: atLeast(3), upTo: most },
  ],
  // 2.2
  isf: [
    FLOORS,
    { who: only(4), upTo: suitable },
    { who: only(4), upTo: most },
    { who: only(3), upTo: suitable, weighted: true },
    { who: only(2), upTo: suitable },
    THE_OTHERS,
  ],
  // 4.1. Those without a vote have no weight, so they come last.
  votes: [FLOORS, { who: everyone, upTo: suitable, weighted: true }, { who: only(4), upTo: most }],
};

/** Shares, as they are raised step by step out of one limit. */
class Budget {
  readonly shares: number[];
  readonly #claims: readonly Claim[];
  #left: number;

  constructor(claims: readonly Claim[], limitKbps: number) {
    this.shares = claims.map(() => 0);
    this.#claims = claims;
    this.#left = limitKbps;
  }

  spend({ who, upTo, weighted }: Step): void {
    if (this.#left <= 0) return;
    const targets = this.#claims.map((claim, i) => Math.max(this.shares[i], who(claim) ? upTo(claim) : 0));
    const wants = targets.map((target, i) => target - this.shares[i]);
    const given = waterFill(wants, this.#left, weighted ? this.#claims.map(({ importance }) => importance) : undefined);
    // Adding the difference back could miss the target by a rounding error.
    for (let i = 0; i < given.length; i++) {
      this.shares[i] = given[i] === wants[i] ? targets[i] : this.shares[i] + given[i];
    }
    this.#left -= sum(wants);
  }
}

interface Held {
  readonly kbps: number;
  /** While it lingers: when it began to, or last stepped down. */
  readonly since: number | undefined;
}

function decline(held: Held, now: SteadyTime): Held {
  const { kbps, since = now } = held;
  const steps = Math.max(0, Math.floor((now - since) / DECLINE.everyMs));
  return { kbps: kbps * DECLINE.to ** steps, since: since + steps * DECLINE.everyMs };
}

/** One for each hall, so someone in two halls has a share in each. */
export class Allocator {
  /** By seat, for the last claims alone. */
  #held = new Map<number, Held>();

  /** Each claim's share in kb/s, in the same order. */
  allocate(claims: readonly Claim[], scheme: Scheme, limitKbps: number, now: SteadyTime): number[] {
    const budget = new Budget(claims, limitKbps);
    for (const step of STEPS[scheme]) budget.spend(step);

    // The floor often returns to the last speaker (4.1). Lingering comes last, so that it holds up nobody's rise.
    const lingering = new Map<number, Held>();
    for (const [i, claim] of claims.entries()) {
      const before = this.#held.get(claim.seat);
      const held = before && before.kbps > budget.shares[i] ? decline(before, now) : undefined;
      if (held && Math.min(held.kbps, claim.most) > budget.shares[i]) lingering.set(claim.seat, held);
    }
    if (lingering.size > 0) {
      budget.spend({ who: everyone, upTo: (claim) => Math.min(claim.most, lingering.get(claim.seat)?.kbps ?? 0) });
    }

    this.#held = new Map();
    for (const [i, { seat }] of claims.entries()) {
      this.#held.set(seat, { kbps: budget.shares[i], since: lingering.get(seat)?.since });
    }
    return budget.shares;
  }
}

/** How long an empty seat waits for the one who left it. */
export const HOLD_MS = 5 * 60_000;

/** Who has, or last had, a seat. */
export interface Claim {
  readonly seat: number;
  readonly key: string;
  /** In ms, or null while they are in it. */
  readonly leftAt: number | null;
}

/**
 * Gives out seats so that nobody ever moves. Whoever returns finds their own seat; a newcomer gets the
 * frontmost gap whose hold has run out, and otherwise the next seat behind everyone.
 */
export class Seating {
  readonly #capacity: number;
  readonly #claims: (Claim | undefined)[] = [];
  readonly #seatOf = new Map<string, number>();

  constructor(capacity: number, claims: Iterable<Claim> = []) {
    this.#capacity = capacity;
    for (const claim of claims) if (claim.seat < capacity) this.#record(claim);
  }

  /** Undefined when every seat has someone in it. */
  take(key: string, now: number): Claim | undefined {
    const seat = this.#seatOf.get(key) ?? this.#seatForNewcomer(now);
    return seat === undefined ? undefined : this.#record({ seat, key, leftAt: null });
  }

  leave(key: string, now: number): Claim | undefined {
    const seat = this.#seatOf.get(key);
    return seat === undefined ? undefined : this.#record({ seat, key, leftAt: now });
  }

  #seatForNewcomer(now: number): number | undefined {
    let longestEmpty: number | undefined;
    let earliest = Number.POSITIVE_INFINITY;
    for (let seat = 0; seat < this.#capacity; seat++) {
      const claim = this.#claims[seat];
      if (!claim) return seat;
      if (claim.leftAt === null) continue;
      if (now - claim.leftAt >= HOLD_MS) return seat;
      if (claim.leftAt < earliest) [longestEmpty, earliest] = [seat, claim.leftAt];
    }
    // Someone at the door counts for more than someone who may come back.
    return longestEmpty;
  }

  #record(claim: Claim): Claim {
    const earlier = this.#claims[claim.seat];
    if (earlier) this.#seatOf.delete(earlier.key);
    this.#claims[claim.seat] = claim;
    this.#seatOf.set(claim.key, claim.seat);
    return claim;
  }
}

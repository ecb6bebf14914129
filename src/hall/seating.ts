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
  /**
   * When each seat was left: −∞ for one never taken, and +∞ for one with someone in it. They are the leaves of a
   * binary tree, rooted at 1, in which each node holds the least below it. It doubles before its last leaf is taken.
   */
  #leftAt = new Float64Array(0);
  #leaves = 1;
  readonly #capacity: number;
  readonly #claims: (Claim | undefined)[] = [];
  readonly #seatOf = new Map<string, number>();

  constructor(capacity: number, claims: Iterable<Claim> = []) {
    this.#capacity = capacity;
    this.#grow();
    for (const claim of claims) if (claim.seat < capacity) this.#record(claim);
  }

  /** Undefined when every seat has someone in it. */
  take(key: string, now: WallTime): Claim | undefined {
    const seat = this.#seatOf.get(key) ?? this.#seatForNewcomer(now);
    return seat === undefined ? undefined : this.#record({ seat, key, leftAt: null });
  }

  leave(key: string, now: WallTime): Claim | undefined {
    const seat = this.#seatOf.get(key);
    return seat === undefined ? undefined : this.#record({ seat, key, leftAt: now });
  }

  #seatForNewcomer(now: WallTime): number | undefined {
    const earliest = this.#leftAt[1];
    if (earliest === Number.POSITIVE_INFINITY) return undefined;
    // Someone at the door counts for more than someone who may come back, so failing all else the oldest hold gives way.
    const latest = Math.max(earliest, now - HOLD_MS);
    let node = 1;
    while (node < this.#leaves) node = 2 * node + Number(this.#leftAt[2 * node] > latest);
    return node - this.#leaves;
  }

  #grow(): void {
    while (this.#leaves <= this.#claims.length) this.#leaves *= 2;
    this.#leftAt = new Float64Array(2 * this.#leaves).fill(Number.POSITIVE_INFINITY);
    for (let seat = 0; seat < Math.min(this.#leaves, this.#capacity); seat++) {
      const claim = this.#claims[seat];
      this.#leftAt[this.#leaves + seat] = claim ? (claim.leftAt ?? Number.POSITIVE_INFINITY) : Number.NEGATIVE_INFINITY;
    }
    for (let node = this.#leaves - 1; node > 0; node--) this.#sumUp(node);
  }

  #sumUp(node: number): void {
    this.#leftAt[node] = Math.min(this.#leftAt[2 * node], this.#leftAt[2 * node + 1]);
  }

  #record(claim: Claim): Claim {
    const earlier = this.#claims[claim.seat];
    if (earlier) this.#seatOf.delete(earlier.key);
    this.#claims[claim.seat] = claim;
    this.#seatOf.set(claim.key, claim.seat);
    if (this.#claims.length >= this.#leaves) this.#grow();
    const leaf = this.#leaves + claim.seat;
    this.#leftAt[leaf] = claim.leftAt ?? Number.POSITIVE_INFINITY;
    for (let node = leaf >> 1; node > 0; node >>= 1) this.#sumUp(node);
    return claim;
  }
}

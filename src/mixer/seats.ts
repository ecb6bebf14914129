import { type Claim, Seating } from '../hall/seating.ts';

export const MAX_AGENT_SEATS = 1020;

/** The hall's seating, for senders whose names come late and whose order a lower agent may dictate. */
export class MixerSeats {
  readonly #claims = new Map<number, Claim>();
  readonly #perStream: number;

  constructor(perStream: number) {
    this.#perStream = perStream;
  }

  /**
   * Seats `key` by the hall's rules, as if there were only the seats from `first` up to but not including `end`. For
   * a newcomer the hall ends with the last stream in use, so that seats held for others never cost a stream.
   */
  take(key: string, now: WallTime, first = 0, end = MAX_AGENT_SEATS): number | undefined {
    const claims = [...this.#claims.values()].filter(({ seat }) => seat >= first);
    const inUse = claims.filter((claim) => claim.leftAt === null || claim.key === key);
    const streams = Math.floor(Math.max(first, ...inUse.map(({ seat }) => seat)) / this.#perStream) + 1;
    const shifted = claims.map((claim) => ({ ...claim, seat: claim.seat - first }));
    const within = (count: number): Claim | undefined =>
      new Seating(Math.min(end, count * this.#perStream) - first, shifted).take(key, now);
    const claim = within(streams) ?? within(streams + 1);
    if (claim) this.assign(first + claim.seat, key);
    return claim && first + claim.seat;
  }

  /** The seat that `key` has or last had. */
  seatOf(key: string): number | undefined {
    for (const claim of this.#claims.values()) if (claim.key === key) return claim.seat;
    return undefined;
  }

  assign(seat: number, key: string): void {
    this.release(this.seatOf(key) ?? seat);
    this.#claims.set(seat, { seat, key, leftAt: null });
  }

  /** Holds the seat for whoever has left it. */
  leave(seat: number, now: WallTime): void {
    const claim = this.#claims.get(seat);
    if (claim) this.#claims.set(seat, { ...claim, leftAt: now });
  }

  /** Frees the seat at once. */
  release(seat: number): void {
    this.#claims.delete(seat);
  }
}

export interface LinkStats {
  readonly downKbps: number;
  readonly upKbps: number;
  readonly roundTripMs: number;
}

/** Rates are averaged over this many samples, a second apart. */
const RATE_SAMPLES = 4;
const ROUND_TRIPS_KEPT = 60;
/** A ping that is this much slower than the quickest has stood in a queue. */
const CONGESTED_MS = 400;

/** Rates and round trips of one visit to a hall. */
export class LinkMeter {
  #samples: { at: number; down: number; up: number }[] = [];
  readonly #roundTrips: number[] = [];
  /** When each unanswered ping went out, oldest first. */
  #pings: number[] = [];

  /** The quickest recent round trip: that of the empty link. */
  get baseRoundTripMs(): number {
    return this.#roundTrips.length > 0 ? Math.min(...this.#roundTrips) : 0;
  }

  get unansweredSince(): number | undefined {
    return this.#pings[0];
  }

  pinged(now: SteadyTime): void {
    if (this.#pings.length < ROUND_TRIPS_KEPT) this.#pings.push(now);
  }

  ponged(sentAt: number, now: SteadyTime): void {
    this.#pings = this.#pings.filter((at) => at > sentAt);
    if (this.#roundTrips.push(now - sentAt) > ROUND_TRIPS_KEPT) this.#roundTrips.shift();
  }

  isCongested(now: SteadyTime): boolean {
    return this.#roundTripMs(now) > this.baseRoundTripMs + CONGESTED_MS;
  }

  /** `down` and `up` are byte counts that only grow. */
  sample(down: number, up: number, now: SteadyTime): LinkStats {
    this.#samples = [...this.#samples, { at: now, down, up }].slice(-RATE_SAMPLES);
    const [first] = this.#samples;
    const kbps = (bytes: number): number => Math.round((8 * bytes) / Math.max(1, now - first.at));
    const roundTripMs = Math.round(this.#roundTripMs(now));
    return { downKbps: kbps(down - first.down), upKbps: kbps(up - first.up), roundTripMs };
  }

  /** The last one, or as long as a ping has now gone unanswered. */
  #roundTripMs(now: SteadyTime): number {
    return Math.max(this.#roundTrips.at(-1) ?? 0, now - (this.#pings[0] ?? now));
  }
}

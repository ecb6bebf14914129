const WINDOW_MS = 3000;

const rateOf = (pictures: number): number => Math.round((pictures * 10_000) / WINDOW_MS) / 10;

/** Counts the new pictures that each seat got in the last three seconds. */
export class Liveness {
  readonly #updates: { seats: readonly number[]; at: number }[] = [];
  readonly #counts = new Map<number, number>();

  add(seats: readonly number[], now: SteadyTime): void {
    this.#updates.push({ seats, at: now });
    for (const seat of seats) this.#counts.set(seat, (this.#counts.get(seat) ?? 0) + 1);
  }

  measure(now: SteadyTime): { seatsLive: number; seatFps: number } {
    this.#expire(now);
    const live = Uint16Array.from(this.#counts.values()).sort();
    return { seatsLive: live.length, seatFps: rateOf(live[live.length >> 1] ?? 0) };
  }

  fpsOf(seat: number, now: SteadyTime): number {
    this.#expire(now);
    return rateOf(this.#counts.get(seat) ?? 0);
  }

  #expire(now: SteadyTime): void {
    const kept = this.#updates.findIndex(({ at }) => now - at < WINDOW_MS);
    for (const { seats } of this.#updates.splice(0, kept < 0 ? this.#updates.length : kept)) {
      for (const seat of seats) {
        const count = (this.#counts.get(seat) ?? 0) - 1;
        if (count > 0) this.#counts.set(seat, count);
        else this.#counts.delete(seat);
      }
    }
  }
}

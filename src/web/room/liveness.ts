import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';

const WINDOW_MS = 3000;

/** Counts the new pictures that each seat got in the last three seconds. */
export class Liveness {
  #updates: { section: number; seats: number; at: number }[] = [];

  /** `seats` has a bit for each seat of the section that got one. */
  add(section: number, seats: number, now: number): void {
    if (seats !== 0) this.#updates.push({ section, seats, at: now });
  }

  measure(now: number): { seatsLive: number; seatFps: number } {
    this.#updates = this.#updates.filter(({ at }) => now - at < WINDOW_MS);
    const bySection = new Map<number, Uint16Array>();
    for (const { section, seats } of this.#updates) {
      const counts = bySection.get(section) ?? new Uint16Array(SEATS_PER_SECTION);
      bySection.set(section, counts);
      for (let seat = 0; seat < SEATS_PER_SECTION; seat++) counts[seat] += (seats >>> seat) & 1;
    }
    const live = Uint16Array.from([...bySection.values()].flatMap((counts) => [...counts.filter(Boolean)])).sort();
    const median = live[live.length >> 1] ?? 0;
    return { seatsLive: live.length, seatFps: Math.round((median * 10_000) / WINDOW_MS) / 10 };
  }
}

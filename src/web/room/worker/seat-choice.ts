/** Which stream's picture each seat shows. It holds no pixels, and times are in ms. */
import type { Rung } from '../../../protocol/rungs.ts';

/** A stream that has had nothing new of a seat for this long yields to a smaller one. */
export const STALLED_MS = 1000;
/** A key picture may be about this old, so it replaces only what is older. */
export const STALE_MS = 20_000;

export interface Source {
  readonly rung: Rung;
  /** False once the stream has ended. */
  readonly open: boolean;
}

/**
 * `live`: the sender has just sent it. `latest`: the last that they sent, at a time unknown, as at the end of a
 * catch-up. `old`: a key picture, which is the start of a catch-up or a still.
 */
export type Age = 'live' | 'latest' | 'old';

export class SeatChoice {
  /** `source` is set while the picture is a live one from a stream that still carries the seat. */
  readonly #shown = new Map<number, { source: Source | undefined; at: number }>();

  has(seat: number): boolean {
    return this.#shown.has(seat);
  }

  /** Whether this picture replaces the one that the seat shows. If so, it counts as shown from now on. */
  offer(seat: number, source: Source, age: Age, now: number): boolean {
    const shown = this.#shown.get(seat);
    if (shown) {
      const outranked = shown.source?.open && shown.source.rung.id > source.rung.id && now - shown.at < STALLED_MS;
      if (age === 'live' ? outranked : now - shown.at < STALE_MS) return false;
    }
    const at = age === 'old' ? Number.NEGATIVE_INFINITY : now;
    this.#shown.set(seat, { source: age === 'live' ? source : undefined, at });
    return true;
  }

  /** The stream goes on without this seat. Its picture stays until another comes. */
  withdraw(seat: number, source: Source): void {
    const shown = this.#shown.get(seat);
    if (shown?.source === source) shown.source = undefined;
  }

  forget(seat: number): void {
    this.#shown.delete(seat);
  }
}

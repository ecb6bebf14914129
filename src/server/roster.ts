import type { Attendee, RosterChange } from '../protocol/messages.ts';

/** A node's copy of who is in a hall, and what its attendees have yet to be told. */
export class Roster {
  readonly #attendees = new Map<number, Attendee>();
  readonly #changed = new Set<number>();
  readonly #left = new Set<number>();

  get size(): number {
    return this.#attendees.size;
  }

  get(seat: number): Attendee | undefined {
    return this.#attendees.get(seat);
  }

  all(): Attendee[] {
    return [...this.#attendees.values()];
  }

  put(attendee: Attendee): void {
    this.#attendees.set(attendee.seat, attendee);
    this.#changed.add(attendee.seat);
  }

  remove(seat: number): void {
    this.#attendees.delete(seat);
    this.#changed.delete(seat);
    this.#left.add(seat);
  }

  /** Everything since the last call, as one message. Applying it to a roster that already has it changes nothing. */
  takeChange(): RosterChange | undefined {
    if (this.#changed.size + this.#left.size === 0) return undefined;
    const changed = [...this.#changed].flatMap((seat) => this.#attendees.get(seat) ?? []);
    const left = [...this.#left];
    this.#changed.clear();
    this.#left.clear();
    return { type: 'roster', left, changed };
  }
}

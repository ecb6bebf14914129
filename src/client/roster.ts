import { OPENING_PAGES } from '../protocol/limits.ts';
import type { Attendee, RosterChange, RosterPage, Welcome } from '../protocol/messages.ts';
import { SEATS_PER_SECTION } from '../protocol/rungs.ts';

/** What has become of one seat. */
export interface SeatChange {
  readonly seat: number;
  readonly before: Attendee | undefined;
  readonly after: Attendee | undefined;
}

/** Who is in the hall, as far as a client is told. */
export class RosterTable {
  readonly #all = new Map<number, Attendee>();
  /** By seat. It is changed in place. */
  readonly all: ReadonlyMap<number, Attendee> = this.#all;
  /** What has not been applied yet: the opening pages wait here for the last of them. */
  readonly #draft = new Map<number, Attendee | undefined>();
  #pages = 0;
  #pagesApplied = 0;
  /** The seats from here to the end of the pages are not known yet. */
  #knownEnd = 0;

  /** Follows every update. `opening`: the first pages are on their way. `loading`: any page is. */
  protected updated?(changes: readonly SeatChange[], opening: boolean, loading: boolean): void;

  /** Whether this seat's neighbours are yet to be named. A still of them would be of no use before that. */
  awaits(seat: number): boolean {
    const section = Math.floor(seat / SEATS_PER_SECTION);
    return section * SEATS_PER_SECTION >= this.#knownEnd && section < this.#pages;
  }

  /** After a reconnection, the audience keeps its seats until their pages come, so that the room does not blink. */
  welcome({ attendees, pages = 0 }: Pick<Welcome, 'attendees' | 'pages'>): void {
    const left: number[] = [];
    let end = 0;
    for (const { seat, stage, screen } of this.#all.values()) {
      end = Math.max(end, seat + 1);
      if (seat >= pages * SEATS_PER_SECTION || stage !== null || screen) left.push(seat);
    }
    if (this.#pagesApplied >= this.#pages) this.#knownEnd = end;
    [this.#pages, this.#pagesApplied] = [pages, 0];
    this.#draft.clear();
    this.change({ left, changed: attendees });
  }

  page({ section, attendees }: Omit<RosterPage, 'type'>): void {
    for (let i = 0; i < SEATS_PER_SECTION; i++) this.#draft.set(section * SEATS_PER_SECTION + i, undefined);
    for (const attendee of attendees) this.#draft.set(attendee.seat, attendee);
    this.#knownEnd = Math.max(this.#knownEnd, (section + 1) * SEATS_PER_SECTION);
    if (section + 1 < Math.min(this.#pages, OPENING_PAGES)) return;
    this.#pagesApplied = section + 1;
    this.#apply(this.#draft);
    this.#draft.clear();
  }

  change({ left, changed }: Pick<RosterChange, 'left' | 'changed'>): readonly SeatChange[] {
    const seats = new Map<number, Attendee | undefined>(left.map((seat) => [seat, undefined]));
    for (const attendee of changed) seats.set(attendee.seat, attendee);
    return this.#apply(seats);
  }

  #apply(seats: ReadonlyMap<number, Attendee | undefined>): readonly SeatChange[] {
    const changes: SeatChange[] = [];
    for (const [seat, after] of seats) {
      const before = this.#all.get(seat);
      if (before !== after) changes.push({ seat, before, after });
      if (after) this.#all.set(seat, after);
      else this.#all.delete(seat);
    }
    const loading = this.#pagesApplied < this.#pages;
    this.updated?.(changes, loading && this.#pagesApplied === 0, loading);
    return changes;
  }
}

import { batch, type Signal, signal } from '@preact/signals';
import { OPENING_PAGES } from '../../protocol/limits.ts';
import type { Attendee, RosterChange, RosterPage, Welcome } from '../../protocol/messages.ts';
import { type Named, shownName } from '../../protocol/names.ts';
import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';

/** What has become of one seat. */
export interface SeatChange {
  readonly seat: number;
  readonly before: Attendee | undefined;
  readonly after: Attendee | undefined;
}

type Draft = Map<number, Attendee | undefined>;

/** The few attendees of whom something holds, in order. It changes only when one of them does. */
class Few {
  readonly list = signal<readonly Attendee[]>([]);
  readonly #holds: (attendee: Attendee) => boolean;
  readonly #rank: (attendee: Attendee) => number;

  constructor(holds: (attendee: Attendee) => boolean, rank: (attendee: Attendee) => number) {
    this.#holds = holds;
    this.#rank = rank;
  }

  follow(changes: readonly SeatChange[]): void {
    const gone = new Set(changes.flatMap(({ before }) => (before && this.#holds(before) ? before : [])));
    const come = changes.flatMap(({ after }) => (after && this.#holds(after) ? after : []));
    if (gone.size + come.length === 0) return;
    const kept = this.list.peek().filter((attendee) => !gone.has(attendee));
    this.list.value = [...kept, ...come].sort((a, b) => this.#rank(a) - this.#rank(b));
  }
}

/** Who is in the hall, as far as the page is told. A change reaches only those who read that seat, and the listeners. */
export class Roster {
  readonly #all = new Map<number, Attendee>();
  /** By seat. It is changed in place, and reading it subscribes to nothing. */
  readonly all: ReadonlyMap<number, Attendee> = this.#all;
  readonly size = signal(0);
  /** While the first pages are on their way, without which the room would be laid out twice. */
  readonly opening = signal(false);
  /** While any page is. */
  readonly loading = signal(false);
  readonly #onStage = new Few(
    ({ stage }) => stage !== null,
    ({ stage }) => Number(stage),
  );
  readonly #hands = new Few(
    ({ hand }) => hand,
    ({ handAt }) => Number(handAt),
  );
  readonly #sharers = new Few(
    ({ screen }) => screen,
    ({ seat }) => seat,
  );
  /** The speaker first. */
  readonly onStage = this.#onStage.list;
  /** In the order in which they went up. */
  readonly hands = this.#hands.list;
  /** By shown name, which no two people in a meeting share. */
  readonly #seats = new Map<string, number>();
  /** Counts the times that a name has come or gone. */
  readonly #namings = signal(0);
  /** Of the seats that have been read. */
  readonly #signals = new Map<number, Signal<Attendee | undefined>>();
  readonly #listeners = new Set<(changes: readonly SeatChange[]) => void>();
  #pages = 0;
  /** The seats from here to the end of the pages are not known yet. */
  #knownEnd = 0;
  /** The opening pages so far. */
  #draft: Draft = new Map();

  /** Whoever shares a screen. */
  get sharer(): Attendee | undefined {
    return this.#sharers.list.value[0];
  }

  /** Reading this subscribes to that seat alone. */
  get(seat: number | undefined): Attendee | undefined {
    if (seat === undefined) return undefined;
    const known = this.#signals.get(seat) ?? signal(this.#all.get(seat));
    this.#signals.set(seat, known);
    return known.value;
  }

  /** That person as they are now, in whichever seat, and never someone else in theirs. Reading this subscribes to it. */
  find(person: Named | undefined): Attendee | undefined {
    if (!person) return undefined;
    this.#namings.value;
    return this.get(this.#seats.get(shownName(person)));
  }

  /** Whether this seat's neighbours are yet to be named. A still of them would be of no use before that. */
  awaits(seat: number): boolean {
    const section = Math.floor(seat / SEATS_PER_SECTION);
    return section * SEATS_PER_SECTION >= this.#knownEnd && section < this.#pages;
  }

  /** Returns how to stop. */
  listen(listener: (changes: readonly SeatChange[]) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** After a reconnection, the audience keeps its seats until their pages come, so that the room does not blink. */
  welcome({ attendees, pages = 0 }: Pick<Welcome, 'attendees' | 'pages'>): void {
    const draft: Draft = new Map();
    let end = 0;
    for (const { seat, stage, screen } of this.#all.values()) {
      end = Math.max(end, seat + 1);
      if (seat >= pages * SEATS_PER_SECTION || stage !== null || screen) draft.set(seat, undefined);
    }
    for (const attendee of attendees) draft.set(attendee.seat, attendee);
    if (!this.loading.peek()) this.#knownEnd = end;
    this.#pages = pages;
    this.#draft = new Map();
    batch(() => {
      this.#apply(draft);
      this.opening.value = this.loading.value = pages > 0;
    });
  }

  page({ section, attendees }: Omit<RosterPage, 'type'>): void {
    for (let i = 0; i < SEATS_PER_SECTION; i++) this.#draft.set(section * SEATS_PER_SECTION + i, undefined);
    for (const attendee of attendees) this.#draft.set(attendee.seat, attendee);
    this.#knownEnd = Math.max(this.#knownEnd, (section + 1) * SEATS_PER_SECTION);
    if (section + 1 < Math.min(this.#pages, OPENING_PAGES)) return;
    const draft = this.#draft;
    this.#draft = new Map();
    batch(() => {
      this.#apply(draft);
      this.opening.value = false;
      this.loading.value = section + 1 < this.#pages;
    });
  }

  change({ left, changed }: Pick<RosterChange, 'left' | 'changed'>): readonly SeatChange[] {
    const draft: Draft = new Map(left.map((seat) => [seat, undefined]));
    for (const attendee of changed) draft.set(attendee.seat, attendee);
    return batch(() => this.#apply(draft));
  }

  clear(): void {
    this.welcome({ attendees: [] });
  }

  #rename(seat: number, before: string | undefined, after: string | undefined): void {
    if (before === after) return;
    if (before !== undefined && this.#seats.get(before) === seat) this.#seats.delete(before);
    if (after !== undefined) this.#seats.set(after, seat);
    this.#namings.value = this.#namings.peek() + 1;
  }

  #apply(draft: Draft): readonly SeatChange[] {
    const changes: SeatChange[] = [];
    for (const [seat, after] of draft) {
      const before = this.#all.get(seat);
      if (before === after) continue;
      changes.push({ seat, before, after });
      if (after) this.#all.set(seat, after);
      else this.#all.delete(seat);
      this.#rename(seat, before && shownName(before), after && shownName(after));
      const known = this.#signals.get(seat);
      if (known) known.value = after;
    }
    if (changes.length === 0) return changes;
    this.size.value = this.#all.size;
    for (const few of [this.#onStage, this.#hands, this.#sharers]) few.follow(changes);
    for (const listener of this.#listeners) listener(changes);
    return changes;
  }
}

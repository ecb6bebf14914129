import type { SeatChange } from '../../client/roster.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import { shownName } from '../../protocol/names.ts';
import { locale } from '../text/index.ts';

/** Past this many changes at once, sorting again is less work than placing each. */
const MOST_PLACED = 2000;

const collator = new Intl.Collator(locale, { numeric: true, sensitivity: 'base' });
const keys = new WeakMap<Attendee, string>();

/** The directory's order and its search. It sorts once, and then moves only those who change. */
export class PeopleList {
  /** Those who match the search, in order. It is changed in place. */
  found: Attendee[];
  readonly #attendees: ReadonlyMap<number, Attendee>;
  readonly #me: number | undefined;
  #everyone: Attendee[];
  /** Undefined while nothing is typed. */
  #fits: ((key: string) => boolean) | undefined;

  /** `attendees` is the roster's own map. */
  constructor(attendees: ReadonlyMap<number, Attendee>, me: number | undefined) {
    this.#attendees = attendees;
    this.#me = me;
    this.#everyone = [...attendees.values()].sort(this.#compare);
    this.found = [...this.#everyone];
  }

  search(query: string): void {
    this.#fits = query ? searchFor(query) : undefined;
    this.found = this.#everyone.filter(this.#matches);
  }

  follow(changes: readonly SeatChange[]): void {
    if (changes.length > MOST_PLACED) {
      this.#everyone = [...this.#attendees.values()].sort(this.#compare);
      this.found = this.#everyone.filter(this.#matches);
      return;
    }
    for (const { before, after } of changes) {
      for (const list of [this.#everyone, this.found]) {
        const belongs = (attendee: Attendee): boolean => list === this.#everyone || this.#matches(attendee);
        if (before && belongs(before)) list.splice(this.#placeIn(list, before), 1);
        if (after && belongs(after)) list.splice(this.#placeIn(list, after), 0, after);
      }
    }
  }

  /** In `found`, or −1. */
  indexOf(seat: number | undefined): number {
    const attendee = this.#attendees.get(seat ?? -1);
    return attendee && this.#matches(attendee) ? this.#placeIn(this.found, attendee) : -1;
  }

  #placeIn(list: readonly Attendee[], attendee: Attendee): number {
    let [low, high] = [0, list.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#compare(list[middle], attendee) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #rank({ seat, stage, floor, hand }: Attendee): number {
    if (stage !== null) return stage;
    if (seat === this.#me) return 10;
    return floor ? 11 : hand ? 12 : 13;
  }

  readonly #compare = (a: Attendee, b: Attendee): number =>
    this.#rank(a) - this.#rank(b) ||
    collator.compare(a.name, b.name) ||
    (a.namesake ?? 1) - (b.namesake ?? 1) ||
    a.seat - b.seat;

  readonly #matches = (attendee: Attendee): boolean => {
    if (!this.#fits) return true;
    const key = keys.get(attendee) ?? searchKey(shownName(attendee), attendee.affiliation);
    keys.set(attendee, key);
    return this.#fits(key);
  };
}

import { batch, type Signal, signal } from '@preact/signals';
import { RosterTable, type SeatChange } from '../../client/roster.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { type Named, shownName } from '../../protocol/names.ts';
import { isVeiled } from '../../protocol/rights.ts';
import type { Signal as SignalName } from '../../protocol/talk.ts';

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

/** The roster as signals. A change reaches only those who read that seat, and the listeners: `all` subscribes to nothing. */
export class Roster extends RosterTable {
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
  readonly #veiled = new Few(isVeiled, ({ seat }) => seat);
  readonly veiled = this.#veiled.list;
  /** The speaker first, and last those who are shown from the floor. */
  readonly onStage = this.#onStage.list;
  /** In the order in which they went up. */
  readonly hands = this.#hands.list;
  /** How many have each signal up. */
  readonly signalled = { yes: signal(0), no: signal(0), lost: signal(0), slower: signal(0) } satisfies Record<
    SignalName,
    unknown
  >;
  /** By shown name, which no two people in a meeting share. */
  readonly #seats = new Map<string, number>();
  /** Counts the times that a name has come or gone. */
  readonly #namings = signal(0);
  /** Of the seats that have been read. */
  readonly #signals = new Map<number, Signal<Attendee | undefined>>();
  readonly #listeners = new Set<(changes: readonly SeatChange[]) => void>();

  /** Whoever shares a screen. */
  get sharer(): Attendee | undefined {
    return this.#sharers.list.value[0];
  }

  /** Reading this subscribes to that seat alone. */
  get(seat: number | undefined): Attendee | undefined {
    if (seat === undefined) return undefined;
    const known = this.#signals.get(seat) ?? signal(this.all.get(seat));
    this.#signals.set(seat, known);
    return known.value;
  }

  /** That person as they are now, in whichever seat, and never someone else in theirs. Reading this subscribes to it. */
  find(person: Named | undefined): Attendee | undefined {
    if (!person) return undefined;
    this.#namings.value;
    return this.get(this.#seats.get(shownName(person)));
  }

  /** Returns how to stop. */
  listen(listener: (changes: readonly SeatChange[]) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  clear(): void {
    this.welcome({ attendees: [] });
  }

  protected override updated(changes: readonly SeatChange[], opening: boolean, loading: boolean): void {
    batch(() => {
      for (const { seat, before, after } of changes) {
        this.#rename(seat, before && shownName(before), after && shownName(after));
        const known = this.#signals.get(seat);
        if (known) known.value = after;
        if (before?.signal) this.signalled[before.signal].value--;
        if (after?.signal) this.signalled[after.signal].value++;
      }
      this.size.value = this.all.size;
      for (const few of [this.#onStage, this.#hands, this.#sharers, this.#veiled]) few.follow(changes);
      if (changes.length > 0) for (const listener of this.#listeners) listener(changes);
      [this.opening.value, this.loading.value] = [opening, loading];
    });
  }

  #rename(seat: number, before: string | undefined, after: string | undefined): void {
    if (before === after) return;
    if (before !== undefined && this.#seats.get(before) === seat) this.#seats.delete(before);
    if (after !== undefined) this.#seats.set(after, seat);
    this.#namings.value = this.#namings.peek() + 1;
  }
}

import { computed, type Signal, signal } from '@preact/signals';
import { type Named, shownName } from '../../protocol/names.ts';
import type { Note } from '../../protocol/talk.ts';
import { recall, store } from '../platform/remembered.ts';

/** The most notes that are held. */
export const MAX_NOTES = 500;

/** Whom a private message is for. A person is known by their name, which stays theirs for the meeting as a seat does not. */
export type Reader = Named | 'hosts';

export const keyOf = (reader: Reader): string => (reader === 'hosts' ? reader : `to ${shownName(reader)}`);

/** Whom an answer to it goes to. */
export function readerOf({ to, mine, name, namesake }: Note): Reader {
  return to === null ? 'hosts' : mine ? to : { name, namesake };
}

/** The private messages that this attendee has written and been written, and whom the chat's box writes to. */
export class Notes {
  /** Oldest first. */
  readonly all = signal<readonly Note[]>([]);
  /** Undefined for everyone. Only the attendee changes it. */
  readonly reader = signal<Reader | undefined>(undefined);
  /** They have asked to write, and the box has yet to come into sight and take the keyboard. */
  readonly summoned = signal(false);
  /** The time of the last one that they have taken notice of. */
  readonly #noticedAt = signal(0);
  readonly fresh = computed(() => this.all.value.filter(({ mine, at }) => !mine && at > this.#noticedAt.value));
  /** Each reader has a draft of their own, so that choosing another never sends it elsewhere. */
  readonly #drafts = new Map<string, { readonly reader: Reader; readonly draft: Signal<string> }>();
  #meeting: string | null = null;

  /** Returns how many of them are news. */
  welcome(notes: readonly Note[], meeting: string | null): number {
    const held = new Set(this.all.value.map(({ id }) => id));
    const stored = recall('localStorage', 'noticed') as { meeting?: string; at?: number } | undefined;
    if (meeting !== this.#meeting) this.#noticedAt.value = stored?.meeting === meeting ? Number(stored.at) || 0 : 0;
    this.#meeting = meeting;
    this.all.value = notes;
    return this.fresh.value.filter(({ id }) => !held.has(id)).length;
  }

  /** Returns how many of them are news. A welcome may have brought it already. */
  add(note: Note): number {
    if (this.all.value.some(({ id }) => id === note.id)) return 0;
    this.all.value = [...this.all.value, note].slice(-MAX_NOTES);
    return note.mine ? 0 : 1;
  }

  /** Neither it nor an earlier one is brought up again, even after a reload. */
  notice({ at }: Note): void {
    this.#noticedAt.value = Math.max(at, this.#noticedAt.value);
    store('localStorage', 'noticed', { meeting: this.#meeting, at: this.#noticedAt.value });
  }

  /** Brings up the chat, with its box addressed to them. */
  writeTo(reader: Reader): void {
    this.reader.value = reader === 'hosts' ? reader : { name: reader.name, namesake: reader.namesake };
    this.summoned.value = true;
  }

  draftFor(reader: Reader): Signal<string> {
    const entry = this.#drafts.get(keyOf(reader)) ?? { reader, draft: signal('') };
    this.#drafts.set(keyOf(reader), entry);
    return entry.draft;
  }

  /** Those with whom there is a note or a draft, and whoever is chosen. */
  get readers(): Reader[] {
    const drafted = [...this.#drafts.values()].filter(({ draft }) => draft.peek()).map(({ reader }) => reader);
    const all = [...this.all.value.map(readerOf), ...drafted].concat(this.reader.value ?? []);
    return [...new Map(all.map((reader) => [keyOf(reader), reader])).values()];
  }

  latestWith(reader: Reader): Note | undefined {
    return this.all.value.findLast((note) => keyOf(readerOf(note)) === keyOf(reader));
  }

  clear(): void {
    this.all.value = [];
    this.reader.value = undefined;
    this.summoned.value = false;
    this.#drafts.clear();
  }
}

/** Which streams belong to which person. It has no clock, and does not know what a guest is. */

import { TokenBucket } from '../../../base/token-bucket.ts';
import type { Description } from '../../../net/rtp/sdes.ts';
import type { Seated } from '../../../net/rtp/seat-list.ts';
import type { Source } from '../../../net/rtp/source.ts';
import type { MediaKind } from '../../../net/sdp/side.ts';
import { affiliationOf } from '../../../plane/attendee.ts';

export const MAX_SENDERS = 64;
/** A hall remembers everyone who has been in, so changing CNAMEs must not fill its list. */
const ARRIVALS = { perSecond: 0.5, burst: 2 * MAX_SENDERS };
/** How long a stream may take to send its first SDES (RFC 3550, 6.2 and 6.3.1). */
export const SDES_MS = 3500;
/** A stream that has been silent this long gives way to a newer one of the same person, who has started again. */
const GIVE_WAY_MS = 1500;
/** The last packets of the old stream may come this long after the first of the new. */
const STRAGGLE_MS = 200;

export type Stream = Pick<Source, 'ssrc' | 'address' | 'description' | 'firstHeardAt' | 'clock'>;

export interface Newcomer {
  readonly identity: string;
  readonly name: string;
  readonly cname: string | undefined;
  readonly affiliation: string;
}

export interface PeopleListener<Guest> {
  arrive(newcomer: Newcomer, now: WallTime): Guest;
  /** One of their streams has gone, and the other has not. */
  lose(guest: Guest, kind: MediaKind): void;
  leave(guest: Guest): void;
  /** Somebody is kept out by a limit. */
  full(): void;
}

/** One person's sound or picture: a stream, or a cell of a tiled one. */
interface Feed {
  readonly kind: MediaKind;
  readonly ssrc: number;
  /** Its CNAME or, with none, its address. Those who share one and send at once are numbered. */
  readonly family: string;
  readonly since: number;
  sentAt: number;
  /** Whose it is, once it has its place. */
  identity?: string;
}

type Person<Guest> = Partial<Record<MediaKind, Feed>> & { readonly guest: Guest };

export class ParticipantMap<Guest extends { name: string; affiliation: string; readonly barred: boolean }> {
  readonly #label: string;
  readonly #listener: PeopleListener<Guest>;
  readonly #people = new Map<string, Person<Guest>>();
  readonly #feeds = new Map<Stream, Feed[]>();
  readonly #arrivals = new TokenBucket(ARRIVALS);

  /** `label` is the name of a sender that sends no SDES, and the affiliation of any other that gives none. */
  constructor(label: string, listener: PeopleListener<Guest>) {
    this.#label = label;
    this.#listener = listener;
  }

  get guests(): Guest[] {
    return Array.from(this.#people.values(), ({ guest }) => guest);
  }

  /** Tells of a packet. Returns whose it is, if that is known yet and they may come in. */
  sender(kind: MediaKind, stream: Stream, now: WallTime): Guest | undefined {
    const { ssrc, description, clock, firstHeardAt } = stream;
    // SDES comes with the first report or, as from FFmpeg, never.
    if (!description.cname && !clock.reported && now - firstHeardAt < SDES_MS) return undefined;
    return this.#carry(kind, stream, [{ csrc: ssrc, description }], now)[0];
  }

  /** The same for each cell of a tiled stream. Whoever is no longer in it has lost their picture. */
  tiled(stream: Stream, cells: readonly (Seated | undefined)[], now: WallTime): (Guest | undefined)[] {
    const described = cells.map((cell) => (cell?.description.cname ? cell : undefined));
    return this.#carry('video', stream, described, now);
  }

  remove(stream: Stream): void {
    for (const feed of this.#feeds.get(stream) ?? []) this.#release(feed);
    this.#feeds.delete(stream);
  }

  #carry(kind: MediaKind, stream: Stream, cells: (Seated | undefined)[], now: WallTime): (Guest | undefined)[] {
    const before = this.#feeds.get(stream) ?? [];
    const feeds = cells.map((cell): Feed | undefined => {
      if (!cell) return undefined;
      const { csrc: ssrc, description } = cell;
      const family = description.cname ? `cname ${description.cname}` : `address ${stream.address}`;
      const known = before.find((feed) => feed.ssrc === ssrc && feed.family === family);
      return known ?? { kind, ssrc, family, since: now, sentAt: now };
    });
    for (const feed of before) if (!feeds.includes(feed)) this.#release(feed);
    this.#feeds.set(
      stream,
      feeds.filter((feed) => feed !== undefined),
    );
    return feeds.map((feed, index) => feed && this.#guestOf(feed, cells[index]?.description ?? {}, now));
  }

  #guestOf(feed: Feed, description: Description, now: WallTime): Guest | undefined {
    feed.sentAt = now;
    feed.identity ??= this.#place(feed, description, now);
    const person = this.#people.get(feed.identity ?? '');
    const name = description.name?.trim();
    // A NAME may follow its CNAME, and only one of two streams may have it. If both do, the picture's counts.
    if (person && name && (feed.kind === 'video' || person.guest.name === description.cname)) person.guest.name = name;
    if (person && feed.kind === 'video')
      person.guest.affiliation = affiliationOf(description) ?? person.guest.affiliation;
    return person?.guest;
  }

  /** Undefined while it may be a new start of a feed that has not yet been silent for long, or there is no room. */
  #place(feed: Feed, description: Description, now: WallTime): string | undefined {
    for (let number = 1; ; number++) {
      const identity = `${number} ${feed.family}`;
      const person = this.#people.get(identity) ?? this.#admit(identity, description, now);
      const holder = person?.[feed.kind];
      // The same SSRC by another way, as when two agents change over, is no namesake.
      if (holder && holder.ssrc !== feed.ssrc && holder.sentAt > feed.since + STRAGGLE_MS) continue;
      if (!person || (holder && now - holder.sentAt < GIVE_WAY_MS)) return undefined;
      if (holder) holder.identity = undefined;
      person[feed.kind] = feed;
      return identity;
    }
  }

  #admit(identity: string, description: Description, now: WallTime): Person<Guest> | undefined {
    const { cname } = description;
    const { guests } = this;
    if (guests.filter(({ barred }) => !barred).length >= MAX_SENDERS || !this.#arrivals.take(1, now)) {
      this.#listener.full();
      return undefined;
    }
    let unnamed = this.#label;
    for (let count = 2; guests.some((guest) => guest.name === unnamed); count++) unnamed = `${this.#label} ${count}`;
    const name = description.name?.trim() || cname || unnamed;
    const affiliation = affiliationOf(description) ?? (cname ? this.#label : '');
    const person = { guest: this.#listener.arrive({ identity, name, affiliation, cname }, now) };
    this.#people.set(identity, person);
    return person;
  }

  #release({ kind, identity = '' }: Feed): void {
    const person = this.#people.get(identity);
    if (!person) return;
    person[kind] = undefined;
    if (person.audio || person.video) {
      this.#listener.lose(person.guest, kind);
    } else {
      this.#people.delete(identity);
      this.#listener.leave(person.guest);
    }
  }
}

import type { Picture } from '../codec/picture.ts';
import type { Attendee } from '../protocol/messages.ts';
import { type Rung, SEATS_PER_SECTION } from '../protocol/rungs.ts';
import { createSprite, cutSeat, type Sprite } from './sprite.ts';

/** Pictures of sections that are out of sight are kept up to this, for the view's return. A hall of 1,000 fits. */
const SPARE_BYTES = 24_000_000;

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

/** Which stream's picture each seat shows. It holds no pixels, and times are in ms. */
export class SeatChoice {
  /** `source` is set while the picture is a live one from a stream that still carries the seat. */
  readonly #shown = new Map<number, { source: Source | undefined; at: number }>();

  has(seat: number): boolean {
    return this.#shown.has(seat);
  }

  /** Whether this picture replaces the one that the seat shows. If so, it counts as shown from now on. */
  offer(seat: number, source: Source, age: Age, now: Time): boolean {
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

export interface SeatPicture {
  readonly rung: Rung;
  readonly sprite: Sprite;
}

/** What a decoded column holds. Each mask has a bit for each of its seats. */
export interface Contents {
  readonly firstSeat: number;
  readonly shown: number;
  /** Those that got a live picture. */
  readonly updated: number;
  /** Set if the others are of a catch-up or a still. */
  readonly age: Exclude<Age, 'live'> | undefined;
}

/** One picture for each attendee whose camera is on, from whichever stream has the best. */
export class SeatPictures {
  readonly #choice = new SeatChoice();
  readonly #pictures = new Map<number, SeatPicture>();
  readonly #attendees: ReadonlyMap<number, Attendee>;

  /** `attendees` is changed in place. */
  constructor(attendees: ReadonlyMap<number, Attendee>) {
    this.#attendees = attendees;
  }

  get(seat: number): SeatPicture | undefined {
    return this.#pictures.get(seat);
  }

  forget(seat: number): void {
    this.#pictures.delete(seat);
    this.#choice.forget(seat);
  }

  /** Of the pictures in no section of `inSight`, lets go of those that came first, until the rest fit. */
  trim(inSight: Iterable<number>): void {
    const sections = new Set<number>();
    for (const seat of inSight) sections.add(Math.floor(seat / SEATS_PER_SECTION));
    let bytes = 0;
    for (const [seat, { sprite }] of [...this.#pictures].reverse()) {
      if (sections.has(Math.floor(seat / SEATS_PER_SECTION))) continue;
      bytes += sprite.pixels.byteLength;
      if (bytes > SPARE_BYTES) this.forget(seat);
    }
  }

  /** Cuts out the seats that this column is the best for, and returns a bit for each. */
  take(source: Source, column: Picture, { firstSeat, shown, updated, age }: Contents, now: Time): number {
    const { rung } = source;
    let taken = 0;
    for (let i = 0; i < rung.seats; i++) {
      const seat = firstSeat + i;
      if (!(shown & (1 << i))) {
        this.#choice.withdraw(seat, source);
        continue;
      }
      const offered = updated & (1 << i) ? 'live' : (age ?? (this.#choice.has(seat) ? undefined : 'latest'));
      if (!offered || !this.#attendees.get(seat)?.camera || !this.#choice.offer(seat, source, offered, now)) continue;
      const earlier = this.#pictures.get(seat);
      const picture = earlier?.rung === rung ? earlier : { rung, sprite: createSprite(rung) };
      cutSeat(rung, column, i * rung.coded.height, picture.sprite);
      if (picture !== earlier) this.#pictures.delete(seat);
      this.#pictures.set(seat, picture);
      taken |= 1 << i;
    }
    return taken;
  }
}

import type { SectionFeed } from './feed.ts';

/** On a link too thin for every section, each still gets a fresh still picture this often. */
const STILL_MS = 30_000;
/** A catch-up costs the node far more than asking for one costs the viewer. */
const MIN_CATCH_UP_GAP_MS = 1000;

/** A viewer who has just been sent this many first pictures is left this long to show them before the replays. */
const MANY_SECTIONS = 16;
const SHOWING_MS = 700;

/** Takes one record if there is room for it. */
export type Offer = (record: Uint8Array) => boolean;

/** How far one viewer has come in one section. It holds references to shared records, never copies. */
class Cursor {
  readonly #feed: SectionFeed;
  #replay: readonly Uint8Array[] = [];
  #replayed = 0;
  /** The next live picture, or undefined when the viewer must be caught up first. */
  #next: number | undefined;
  #caughtUpAt = Number.NEGATIVE_INFINITY;
  sentAt = Number.NEGATIVE_INFINITY;

  constructor(feed: SectionFeed) {
    this.#feed = feed;
  }

  get state(): 'lost' | 'replaying' | 'live' {
    if (this.#next === undefined) return 'lost';
    return this.#replayed < this.#replay.length ? 'replaying' : 'live';
  }

  isShowingFirst(now: number): boolean {
    return this.#replayed === 1 && now - this.#caughtUpAt < SHOWING_MS;
  }

  lose(): void {
    this.#next = undefined;
    this.#replay = [];
  }

  loseIfTooFarBehind(): void {
    const next = this.#next;
    if (next !== undefined && next <= this.#feed.latest && !this.#feed.picture(next)) this.lose();
  }

  start(offer: Offer, now: number): boolean {
    if (now - this.#caughtUpAt < MIN_CATCH_UP_GAP_MS) return true;
    const { pictures, next } = this.#feed.catchUp();
    if (!offer(pictures[0])) return false;
    this.#replay = pictures;
    this.#replayed = 1;
    this.#next = next;
    this.#caughtUpAt = now;
    this.sentAt = now;
    return true;
  }

  advance(offer: Offer, now: number): boolean {
    if (this.#next === undefined) return true;
    if (this.#replay.length > 0) {
      for (; this.#replayed < this.#replay.length; this.#replayed++) {
        if (!offer(this.#replay[this.#replayed])) return false;
      }
      this.#replay = [];
    }
    for (; this.#next <= this.#feed.latest; this.#next++) {
      const picture = this.#feed.picture(this.#next);
      if (!picture || !offer(picture)) return false;
      this.sentAt = now;
    }
    return true;
  }
}

/** Chooses which section pictures one viewer gets next. */
export class SectionCursors {
  readonly #feeds: ReadonlyMap<number, SectionFeed>;
  readonly #cursors = new Map<number, Cursor>();
  #watched: ReadonlySet<number> | 'all' = new Set();
  #active: Cursor[] = [];
  #hidden = false;

  constructor(feeds: ReadonlyMap<number, SectionFeed>) {
    this.#feeds = feeds;
  }

  watch(sections: readonly number[] | 'all'): void {
    this.#watched = sections === 'all' ? sections : new Set(sections);
    this.#select();
  }

  hide(hidden: boolean): void {
    if (hidden === this.#hidden) return;
    this.#hidden = hidden;
    this.#select();
  }

  /** The viewer's decoder for this section has lost its place. */
  refresh(section: number): void {
    const cursor = this.#cursors.get(section);
    if (!cursor) return;
    cursor.lose();
    cursor.sentAt = Number.NEGATIVE_INFINITY;
  }

  /** Skips whatever has fallen out of the feeds' history. */
  expire(): void {
    if (this.#cursors.size < this.#feeds.size) this.#select();
    for (const cursor of this.#active) cursor.loseIfTooFarBehind();
  }

  /**
   * Offers records until one is refused, and returns whether all were taken. First every face, then what is
   * live stays live, and then the rest catch up one at a time, so that a thin link finishes what it starts.
   */
  send(offer: Offer, now: number): boolean {
    const cursors = this.#active;
    return (
      cursors.every((c) => c.state !== 'lost' || now - c.sentAt < STILL_MS || c.start(offer, now)) &&
      cursors.every((c) => c.state !== 'live' || c.advance(offer, now)) &&
      (cursors.reduce((count, c) => count + Number(c.isShowingFirst(now)), 0) >= MANY_SECTIONS ||
        cursors.every((c) => c.state !== 'replaying' || c.advance(offer, now))) &&
      cursors.every((c) => c.state !== 'lost' || (c.start(offer, now) && c.advance(offer, now)))
    );
  }

  #select(): void {
    this.#active = [];
    for (const [section, feed] of this.#feeds) {
      const cursor = this.#cursors.get(section) ?? new Cursor(feed);
      this.#cursors.set(section, cursor);
      const watched = !this.#hidden && (this.#watched === 'all' || this.#watched.has(section));
      if (watched) this.#active.push(cursor);
      else this.refresh(section);
    }
  }
}

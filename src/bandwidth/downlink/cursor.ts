import type { SectionFeed } from '../../splice/feed.ts';

/** Takes one record if there is room for it. */
export type Offer = (record: Uint8Array) => boolean;

/** How far one viewer has come in one feed. It holds references to shared records, never copies. */
export class Cursor {
  readonly feed: SectionFeed;
  /** When its latest catch-up began. */
  startedAt: number | undefined;
  #replay: readonly Uint8Array[] = [];
  #replayed = 0;
  /** The next live picture, or undefined when the viewer must be caught up first. */
  #next: number | undefined;

  constructor(feed: SectionFeed) {
    this.feed = feed;
  }

  get state(): 'lost' | 'replaying' | 'live' {
    if (this.#next === undefined) return 'lost';
    return this.#replayed < this.#replay.length ? 'replaying' : 'live';
  }

  /** Whether a catch-up's first picture has gone, and no more. */
  get atFirstPicture(): boolean {
    return this.#replayed === 1 && this.#replay.length > 0;
  }

  lose(): void {
    this.#next = undefined;
    this.#replay = [];
  }

  loseIfTooFarBehind(): void {
    const next = this.#next;
    if (next !== undefined && next <= this.feed.latest && !this.feed.picture(next)) this.lose();
  }

  /** Offers a catch-up's first picture. Like `advance`, it returns false if there was no room. */
  start(offer: Offer, now: SteadyTime): boolean {
    const { pictures, next } = this.feed.catchUp();
    if (!offer(pictures[0])) return false;
    this.#replay = pictures;
    this.#replayed = 1;
    this.#next = next;
    this.startedAt = now;
    return true;
  }

  advance(offer: Offer): boolean {
    if (this.#next === undefined) return true;
    if (this.#replay.length > 0) {
      for (; this.#replayed < this.#replay.length; this.#replayed++) {
        if (!offer(this.#replay[this.#replayed])) return false;
      }
      this.#replay = [];
    }
    for (; this.#next <= this.feed.latest; this.#next++) {
      const picture = this.feed.picture(this.#next);
      if (!picture || !offer(picture)) return false;
    }
    return true;
  }
}

import { AUDIENCE, CLOSE, FAR, FRONT, type Rung } from '../../protocol/rungs.ts';
import type { Feeds, SectionFeed } from '../../splice/feed.ts';
import { Cursor, type Offer } from './cursor.ts';

/** A stream that is being replaced runs at most this much longer. */
const HANDOVER_MS = 2500;
/** A catch-up costs the node far more than asking for one costs the viewer. */
const MIN_CATCH_UP_GAP_MS = 1000;
/** A still that lacks a face is sent again this soon, and then after twice as long each time. */
const STILL_RETRY_MS = 1000;
/** What a sender is asked for in place of a rung that its share cannot pay for. */
const STAND_IN = new Map([
  [AUDIENCE, FAR],
  [CLOSE, FRONT],
]);

/** What the lanes of one viewer share. */
export interface LaneContext {
  readonly feeds: Feeds;
  /** Records that end streams. They go out before any picture. */
  readonly endings: Uint8Array[];
  readonly caughtUpAt: WeakMap<SectionFeed, number>;
}

/** One section, or one seat that is watched large, on its way to one viewer. It changes rung without a gap. */
export class Lane {
  readonly number: number;
  rung: Rung;
  /** Set while the viewer gets only a still picture, this often. */
  stillEveryMs: number | undefined;
  /** How many faces a still should have. */
  cameras = 0;
  cursor: Cursor | undefined;
  /** When the viewer last had a fresh picture of it. */
  shownAt = Number.NEGATIVE_INFINITY;
  readonly #context: LaneContext;
  #old: { readonly cursor: Cursor; readonly until: number } | undefined;
  /** In the last still, and how many stills in a row have lacked some. */
  #faces = Number.POSITIVE_INFINITY;
  #lacking = 0;

  constructor(context: LaneContext, number: number, rung: Rung) {
    this.#context = context;
    this.number = number;
    this.rung = rung;
  }

  /** Follows the plan and the feeds. A `congested` link cannot carry two rungs, even for a moment. */
  sync(now: SteadyTime, congested: boolean): void {
    const feed = this.stillEveryMs === undefined ? this.#feed : undefined;
    if (this.cursor?.feed !== feed) {
      const resumed = this.#old?.cursor.feed === feed ? this.#old?.cursor : undefined;
      if (resumed) this.#old = undefined;
      if (this.cursor?.state === 'live' && !this.#old) this.#old = { cursor: this.cursor, until: now + HANDOVER_MS };
      else this.#end(this.cursor);
      this.cursor = resumed ?? (feed && new Cursor(feed));
    }
    this.cursor?.loseIfTooFarBehind();
    if (!this.#old) return;
    const replaced = this.cursor?.state === 'live' && this.cursor.feed.showing === 'all';
    const { cursor, until } = this.#old;
    if (replaced || congested || now > until || !cursor.feed.open || this.stillEveryMs !== undefined) this.#endOld();
  }

  /** Each of these three offers records, and returns false if one was refused. */
  keepLive(offer: Offer, now: SteadyTime): boolean {
    if (this.#old && !this.#old.cursor.advance(offer)) return false;
    if (this.cursor?.state === 'live' && !this.cursor.advance(offer)) return false;
    if (this.#old || this.cursor?.state === 'live') this.shownAt = now;
    return true;
  }

  start(offer: Offer, now: SteadyTime): boolean {
    const { cursor } = this;
    const { caughtUpAt } = this.#context;
    if (cursor?.state !== 'lost') return true;
    if (now - (caughtUpAt.get(cursor.feed) ?? Number.NEGATIVE_INFINITY) < MIN_CATCH_UP_GAP_MS) return true;
    if (!cursor.feed.prepare()) return true;
    if (!cursor.start(offer, now)) return false;
    caughtUpAt.set(cursor.feed, now);
    this.shownAt = now;
    return true;
  }

  sendStill(offer: Offer, now: SteadyTime): boolean {
    if (this.stillEveryMs === undefined) return true;
    const retryMs =
      this.#faces < this.cameras ? STILL_RETRY_MS * 2 ** Math.max(0, this.#lacking - 1) : Number.POSITIVE_INFINITY;
    if (now - this.shownAt < Math.min(retryMs, this.stillEveryMs)) return true;
    const feed = this.#feed;
    if (!feed?.prepare()) return true;
    const { record, faces } = feed.still();
    if (!offer(record)) return false;
    this.#context.endings.push(feed.ended);
    this.shownAt = now;
    this.#faces = faces;
    this.#lacking = faces < this.cameras ? this.#lacking + 1 : 0;
    return true;
  }

  /** The viewer's decoder has lost its place. */
  refresh(): void {
    this.#endOld();
    this.cursor?.lose();
    this.shownAt = Number.NEGATIVE_INFINITY;
  }

  close(): void {
    this.#endOld();
    this.#end(this.cursor);
  }

  get #feed(): SectionFeed | undefined {
    const { feeds } = this.#context;
    const standIn = STAND_IN.get(this.rung);
    return feeds.feed(this.rung, this.number) ?? (standIn && feeds.feed(standIn, this.number));
  }

  #endOld(): void {
    this.#end(this.#old?.cursor);
    this.#old = undefined;
  }

  #end(cursor: Cursor | undefined): void {
    if (cursor?.startedAt !== undefined) this.#context.endings.push(cursor.feed.ended);
  }
}

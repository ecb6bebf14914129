import type { SeatFrame } from '../../codec/h264/seat-frame.ts';
import { SliceError } from '../../codec/h264/slice-error.ts';
import type { HallState } from '../../hall/state.ts';
import { RUNGS, type Rung } from '../../protocol/rungs.ts';
import { seatInSlot } from '../../protocol/sections.ts';
import type { SectionFeed } from '../feed.ts';
import { Splicer, type Splicing } from '../splicer.ts';
import { FeedExport } from './feed-export.ts';
import { type FeedNews, RemoteFeed } from './remote-feed.ts';

/** A feed of another node is given up when no viewer has looked for it in this many ticks. */
const IDLE_TICKS = 10;
/** Of sections, for each other node. A large hall's all at once would overflow the link, and so all start again. */
const CATCH_UP_BYTES_A_TICK = 1_000_000;

/** What one node's agent tells another's. A feed is named by its `key`. Parts with nothing new are left out. */
export interface Parcel {
  /** For each feed, a bit for each seat whose sender is on this node and is asked for it. */
  senders?: ReadonlyMap<number, number>;
  /** All the feeds that it wants from the other. */
  wants?: readonly number[];
  /** Those of them that it has only now begun to watch. */
  anew?: number[];
  frames?: { readonly rung: number; readonly seat: number; readonly frame: SeatFrame }[];
  catchUps?: number[];
  feeds?: readonly FeedNews[];
  refused?: { readonly seat: number; readonly reason: string }[];
}

interface Other {
  senders: ReadonlyMap<number, number>;
  readonly exports: Map<number, FeedExport>;
  /** What it has yet to be sent. */
  parcel: Parcel;
  /** What is left of this tick's bytes for catch-ups. */
  catchUpRoom: number;
}

const keyOf = (rung: Rung, number: number): number => number * RUNGS.length + rung.id;
const feedOf = (key: number): [Rung, number] => [RUNGS[key % RUNGS.length], Math.floor(key / RUNGS.length)];

/** Whether a feed is a section, and not one seat at a large rung. */
export const isSection = ({ key }: FeedNews): boolean => feedOf(key)[0].seats > 1;

/** Neighbours in one buffer leave for a viewer as one message. */
function packed(feeds: readonly FeedNews[]): FeedNews[] {
  const bytes = new Uint8Array(feeds.flatMap(({ pictures }) => pictures).reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  const place = (picture: Uint8Array): Uint8Array => {
    bytes.set(picture, end);
    end += picture.length;
    return bytes.subarray(end - picture.length, end);
  };
  return feeds.map((news) => ({ ...news, pictures: news.pictures.map(place) }));
}

/**
 * One node's part in tiling a hall that several serve. A feed is tiled at its home: the node of the first of its seats
 * whose node is in touch. Senders' frames go there, and its pictures go once to each node that wants them. A node that
 * is in touch with no other is thus the home of all its own people.
 */
export class SharedSplicer implements Splicing {
  readonly #splicer = new Splicer();
  readonly #node: string;
  readonly #state: HallState;
  readonly #onNews: () => void;
  readonly #others = new Map<string, Other>();
  /** By key, as are the next three. */
  readonly #senders = new Map<number, number>();
  /** The seats that are open in this node's own agent. */
  readonly #tiled = new Map<number, number>();
  readonly #homes = new Map<number, string | undefined>();
  readonly #remote = new Map<number, RemoteFeed>();

  /** `onNews` is called when there may be parcels to take. */
  constructor(node: string, state: HallState, onNews: () => void) {
    this.#node = node;
    this.#state = state;
    this.#onNews = onNews;
  }

  get mark(): Uint8Array {
    return this.#splicer.mark;
  }

  /** Starts afresh with a node, also one that was known. */
  meet(node: string): void {
    this.part(node);
    this.#others.set(node, {
      senders: new Map(),
      exports: new Map(),
      parcel: { senders: this.#senders },
      catchUpRoom: CATCH_UP_BYTES_A_TICK,
    });
    this.#review();
  }

  part(node: string): void {
    if (this.#others.delete(node)) this.#review();
  }

  feed(rung: Rung, number: number): SectionFeed | undefined {
    const key = keyOf(rung, number);
    const feed = this.#splicer.feed(rung, number) ?? this.#remote.get(key) ?? this.#watch(key);
    if (feed instanceof RemoteFeed) feed.idleTicks = 0;
    return feed;
  }

  open(rung: Rung, seat: number): void {
    this.#setSender(rung, seat, true);
  }

  close(rung: Rung, seat: number): void {
    this.#setSender(rung, seat, false);
  }

  accept(rung: Rung, seat: number, frame: SeatFrame): void {
    const parcel = this.#others.get(this.#homeOf(keyOf(rung, Math.floor(seat / rung.seats))) ?? '')?.parcel;
    if (parcel) {
      parcel.frames ??= [];
      parcel.frames.push({ rung: rung.id, seat, frame });
    } else this.#splicer.accept(rung, seat, frame);
    if (parcel || rung.seats === 1) this.#onNews();
  }

  tick(): { rung: Rung; seat: number }[] {
    for (const feed of this.#remote.values()) feed.idleTicks++;
    for (const other of this.#others.values()) other.catchUpRoom = CATCH_UP_BYTES_A_TICK;
    this.#review();
    return this.#splicer.tick();
  }

  /** Everything that this node has for that one. */
  takeParcel(node: string): Parcel {
    const other = this.#others.get(node);
    if (!other) return {};
    const { parcel } = other;
    other.parcel = {};
    const feeds = [...other.exports].flatMap(([key, sent]) => {
      const [rung, number] = feedOf(key);
      const news = sent.news(this.#splicer.feed(rung, number), rung.seats === 1 || other.catchUpRoom > 0);
      for (const { length } of news?.catchUp?.pictures ?? []) other.catchUpRoom -= length;
      return news ?? [];
    });
    // In the order of a viewer's lanes.
    feeds.sort((a, b) => (b.key % RUNGS.length) - (a.key % RUNGS.length) || a.key - b.key);
    return feeds.length > 0 ? { ...parcel, feeds } : parcel;
  }

  receive(node: string, { senders, wants, anew = [], frames = [], catchUps = [], feeds = [] }: Parcel): void {
    const other = this.#others.get(node);
    if (!other) return;
    if (senders) {
      other.senders = senders;
      this.#review();
    }
    for (const key of anew) other.exports.set(key, new FeedExport(key));
    for (const key of wants ? other.exports.keys() : []) if (!wants?.includes(key)) other.exports.delete(key);
    for (const key of catchUps) other.exports.get(key)?.wantCatchUp();
    for (const { rung, seat, frame } of frames) {
      try {
        this.#splicer.accept(RUNGS[rung], seat, frame);
      } catch (error) {
        if (!(error instanceof SliceError)) throw error;
        other.parcel.refused = [...(other.parcel.refused ?? []), { seat: seatInSlot(seat), reason: error.message }];
      }
    }
    for (const news of packed(feeds)) this.#take(node, news);
    if (wants || catchUps.length > 0) this.#onNews();
  }

  #take(node: string, news: FeedNews): void {
    let feed = this.#remote.get(news.key);
    if (feed?.home !== node || !(feed.begun || news.fresh)) return;
    if (news.fresh && feed.begun) {
      feed.open = false;
      feed = this.#mirror(news.key, node);
    }
    feed.take(news);
  }

  #mirror(key: number, home: string): RemoteFeed {
    const [rung, number] = feedOf(key);
    const feed = new RemoteFeed(number, rung, home, () => {
      const parcel = this.#others.get(home)?.parcel;
      if (parcel) parcel.catchUps = [...(parcel.catchUps ?? []), key];
      this.#onNews();
    });
    this.#remote.set(key, feed);
    return feed;
  }

  #watch(key: number): RemoteFeed | undefined {
    const home = this.#others.size > 0 ? this.#homeOf(key) : undefined;
    if (home === undefined || home === this.#node || this.#allSenders(key) === 0) return undefined;
    const feed = this.#mirror(key, home);
    this.#tellWants(home, key);
    return feed;
  }

  #tellWants(home: string, anew?: number): void {
    const parcel = this.#others.get(home)?.parcel;
    if (!parcel) return;
    parcel.wants = [...this.#remote].flatMap(([key, feed]) => (feed.home === home ? key : []));
    if (anew !== undefined) parcel.anew = [...(parcel.anew ?? []), anew];
    this.#onNews();
  }

  #setSender(rung: Rung, seat: number, sends: boolean): void {
    const key = keyOf(rung, Math.floor(seat / rung.seats));
    const [before, bit] = [this.#senders.get(key) ?? 0, 1 << (seat % rung.seats)];
    const after = sends ? before | bit : before & ~bit;
    if (after === before) return;
    if (after === 0) this.#senders.delete(key);
    else this.#senders.set(key, after);
    for (const { parcel } of this.#others.values()) parcel.senders = this.#senders;
    this.#homes.delete(key);
    this.#reviewFeed(key);
    this.#onNews();
  }

  #allSenders(key: number): number {
    let senders = this.#senders.get(key) ?? 0;
    for (const other of this.#others.values()) senders |= other.senders.get(key) ?? 0;
    return senders;
  }

  #homeOf(key: number): string | undefined {
    if (this.#homes.has(key)) return this.#homes.get(key);
    const [{ seats }, number] = feedOf(key);
    let home: string | undefined;
    for (let seat = number * seats; home === undefined && seat < (number + 1) * seats; seat++) {
      const node = this.#state.inSeat(seatInSlot(seat))?.node;
      if (node === this.#node || this.#others.has(node ?? '')) home = node;
    }
    this.#homes.set(key, home);
    return home;
  }

  #review(): void {
    this.#homes.clear();
    const sent = [...this.#others.values()].flatMap(({ senders }) => [...senders.keys()]);
    for (const key of new Set([...this.#senders.keys(), ...this.#tiled.keys(), ...this.#remote.keys(), ...sent]))
      this.#reviewFeed(key);
    this.#onNews();
  }

  #reviewFeed(key: number): void {
    const [rung, number] = feedOf(key);
    const [home, senders] = [this.#homeOf(key), this.#allSenders(key)];
    const [before, after] = [this.#tiled.get(key) ?? 0, home === this.#node ? senders : 0];
    for (let seat = 0; before !== after && seat < rung.seats; seat++) {
      if ((before ^ after) & (1 << seat))
        this.#splicer[after & (1 << seat) ? 'open' : 'close'](rung, number * rung.seats + seat);
    }
    if (after === 0) this.#tiled.delete(key);
    else this.#tiled.set(key, after);

    const remote = this.#remote.get(key);
    if (!remote || (remote.home === home && senders !== 0 && remote.idleTicks <= IDLE_TICKS)) return;
    remote.open = false;
    this.#remote.delete(key);
    this.#tellWants(remote.home);
  }
}

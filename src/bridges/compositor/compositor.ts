import { createPicture, type Picture, type Size } from '../../codec/picture.ts';
import { DEFAULT_SETTINGS, type HallInfo } from '../../protocol/hall-info.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { Program } from '../../protocol/program.ts';
import type { RecordOf } from '../../protocol/records.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { keyOf, type RouteKey } from '../../protocol/route.ts';
import type { Av } from '../../transcode/av/load.ts';
import { copyPart } from '../../vision/copy-part.ts';
import { type Box, wholeOf } from '../../vision/image.ts';
import { PALETTES } from '../../vision/look.ts';
import { Audience } from './audience.ts';
import { Card } from './cards.ts';
import { even, type Layout, layOut } from './layout.ts';
import { Projection, type ShownPage } from './projection.ts';
import { SlidePainter } from './slide-painter.ts';
import { StageFeed } from './stage-feed.ts';
import { CUT_OUT_ASPECT, drawBackdrop, StageOverlays } from './stage-scenery.ts';

/** Longer than a recording holds its pictures back, so that one request is answered before the next. */
const REFRESH_EVERY_MS = 2000;
/** Pictures may come before the roster that puts their sender on stage. They are kept this long. */
const UNCAST_MS = 5000;

export interface View {
  readonly hall: Pick<HallInfo, 'title' | 'look' | 'language'> | undefined;
  /** By seat. With an audience, it must be a new map whenever it has changed. */
  readonly attendees: ReadonlyMap<number, Attendee>;
  /** The seats that are being heard. */
  readonly talking?: readonly number[];
}

/** Makes one picture of a hall: the stage with its names, the shared screen or slide and, if wanted, the audience. */
export class Compositor {
  /** Another takes its place when a break begins. */
  audience: Audience | undefined;
  /** It is told of the hall on the clock that `draw` is given. */
  readonly projection: Projection;
  /** Whether the last `draw` may have made a different picture from the one before. */
  changed = false;
  readonly #av: Av;
  readonly #refresh: (request: RequestOf<'refresh'>) => void;
  readonly #canvas: Picture;
  readonly #overlays = new StageOverlays();
  readonly #slide = new SlidePainter();
  readonly #cards = { audience: new Card(), banner: new Card() };
  /** `until` is when it is closed unless it is in the picture. */
  readonly #feeds = new Map<RouteKey, { feed: StageFeed; until: number }>();
  /** `key` and `#captions` hold all that the backdrop and the names depend on. */
  #set: { key: string; layout: Layout; backdrop: Picture } | undefined;
  #captions = '';
  #refreshAt = Number.NEGATIVE_INFINITY;
  #at: number | undefined;
  #paused = false;

  constructor(av: Av, size: Size, send: (request: RequestOf<'refresh' | 'getSlide'>) => void, withAudience = false) {
    this.#av = av;
    this.#refresh = send;
    this.projection = new Projection(send);
    this.#canvas = createPicture(size.width, size.height);
    this.audience = withAudience ? new Audience(av) : undefined;
  }

  /** Whether the last `draw` showed a screen or a slide. */
  get hasScreen(): boolean {
    return this.#set?.layout.screen !== undefined;
  }

  push(record: RecordOf<'stage'>): void {
    this.#feedOf(keyOf(record)).push(record.frame);
  }

  /** Takes the place of `push` for a record that there is no time to decode. */
  skip(record: RecordOf<'stage'>): void {
    this.#feedOf(keyOf(record)).lose();
  }

  /** In BT.601, and good until the next call. `at` is in ms on any steady clock. */
  draw({ hall, attendees, talking = [] }: View, at: Time = performance.now()): Picture {
    const canvas = this.#canvas;
    const { page, question, pause } = this.#project(at);
    const { title = '', look = DEFAULT_SETTINGS.look } = hall ?? {};
    const everyone = [...attendees.values()];
    const people = everyone.filter(({ stage }) => stage !== null).sort((a, b) => Number(a.stage) - Number(b.stage));
    const sharer = everyone.find(({ screen }) => screen);
    const cameras = people.map(({ seat, camera }) => (camera ? keyOf({ seat, from: 'person' }) : undefined));
    const sources = [...cameras, sharer && keyOf({ seat: sharer.seat, from: 'screen' })];
    this.#tend(
      sources.filter((source) => source !== undefined),
      at,
    );
    const feeds = sources.map((source) => source && this.#feeds.get(source)?.feed);
    const screen = feeds.at(-1);

    const slideChanged = this.#slide.follow(screen?.picture ? undefined : page);
    const shared = screen?.picture ? { width: screen.picture.width, height: screen.picture.height } : this.#slide.size;
    const banner = question ?? (this.audience ? undefined : pause);
    const cast = {
      people: people.length,
      speaker: people[0]?.stage === 0,
      screen: shared,
      audience: !!this.audience,
      banner: banner !== undefined,
    };
    const absent = people.map(({ name, via }, i) => (feeds[i]?.picture ? undefined : { name, via }));
    const key = JSON.stringify([cast, absent, title, look]);
    const palette = PALETTES[look];
    if (this.#set?.key !== key) {
      const layout = layOut(canvas, cast);
      this.#set = { key, layout, backdrop: drawBackdrop(canvas, layout, palette, title, absent) };
    }
    const { layout, backdrop } = this.#set;
    // A name over a screen that fills the picture hides some of it, so its own sharer goes unnamed.
    const unnamed = layout.desks.length === 0 ? (sharer?.seat ?? page?.presenter) : undefined;
    const heard = talking.flatMap((seat) => attendees.get(seat) ?? []);
    const voices = heard.filter((who) => who.stage === null && who.seat !== unnamed).map(shownName);
    const plates = people.map((who) => ({
      name: shownName(who),
      affiliation: who.affiliation,
      talks: talking.includes(who.seat),
    }));
    const captions = JSON.stringify([key, plates, voices, question, pause, hall?.language]);
    const seats = pause === undefined ? layout.audience : undefined;
    const crowd = seats && this.audience?.draw(seats, look, attendees, at);
    this.changed =
      captions !== this.#captions || slideChanged || !!this.audience?.changed || feeds.some((feed) => feed?.fresh);
    this.#captions = captions;
    if (!this.changed) return canvas;

    copyPart(backdrop, wholeOf(canvas), canvas, 0, 0);
    if (crowd) copyPart(crowd, wholeOf(crowd), canvas, seats.x, seats.y);
    if (pause !== undefined && layout.audience)
      this.#cards.audience.paint(canvas, layout.audience, pause, palette, hall?.language);
    if (banner !== undefined && layout.banner)
      this.#cards.banner.paint(canvas, layout.banner, banner, palette, hall?.language);
    if (screen?.picture && layout.screen) this.#show(screen, screen.picture, layout.screen);
    else if (layout.screen) this.#slide.paint(canvas, layout.screen);
    layout.podiums.forEach(({ picture: box, desk }, i) => {
      this.#drawPerson(feeds[i], box);
      this.#overlays.plate(canvas, desk, plates[i], palette);
    });
    this.#overlays.voices(canvas, layout.voices, voices, palette);
    return canvas;
  }

  close(): void {
    for (const { feed } of this.#feeds.values()) feed.close();
    this.#feeds.clear();
    this.audience?.close();
  }

  /** `pause` is the seconds left of a break. No picture from before one is kept, so none can come back after it. */
  #project(at: number): { page?: ShownPage; question?: Program['question']; pause?: number } {
    const { projection } = this;
    projection.advance(at);
    const pause = projection.secondsLeft;
    if (pause !== undefined && !this.#paused && this.audience) {
      this.audience.close();
      this.audience = new Audience(this.#av);
    }
    this.#paused = pause !== undefined;
    return { page: projection.page, question: projection.program.question, pause };
  }

  #feedOf(source: RouteKey): StageFeed {
    const until = (this.#at ?? Number.POSITIVE_INFINITY) + UNCAST_MS;
    const entry = this.#feeds.get(source) ?? { feed: new StageFeed(this.#av), until };
    this.#feeds.set(source, entry);
    return entry.feed;
  }

  /** Closes the feeds of those who have gone, and asks for what any decoder needs to find its place again. */
  #tend(cast: readonly RouteKey[], at: number): void {
    this.#at = at;
    for (const [source, entry] of this.#feeds) {
      entry.until = Math.min(entry.until, cast.includes(source) ? at : at + UNCAST_MS);
      if (cast.includes(source) || at < entry.until) continue;
      entry.feed.close();
      this.#feeds.delete(source);
    }
    if (at < this.#refreshAt) return;
    const stage = cast.some((source) => this.#feeds.get(source)?.feed.lost);
    const lost = (this.#paused ? undefined : this.audience?.lost) ?? { sections: [], front: [], close: [] };
    if (!stage && Object.values(lost).every(({ length }) => length === 0)) return;
    this.#refresh({ type: 'refresh', stage, ...lost });
    this.#refreshAt = at + REFRESH_EVERY_MS;
  }

  #show(feed: StageFeed, picture: Picture, box: Box): void {
    copyPart(feed.scaled(picture, { width: box.width, height: box.height }), wholeOf(box), this.#canvas, box.x, box.y);
  }

  /** A picture keeps its whole height, so that nobody loses the top of their head. */
  #drawPerson(feed: StageFeed | undefined, room: Box): void {
    if (!feed?.picture) return;
    const { picture, cutOut } = feed;
    const aspect = Math.min(picture.width / picture.height, cutOut ? CUT_OUT_ASPECT : Number.POSITIVE_INFINITY);
    const width = Math.max(2, Math.min(room.width, even(aspect * room.height)));
    const box = { ...room, x: room.x + even((room.width - width) / 2 - 0.5), width };
    this.#show(feed, picture, box);
    this.#overlays.frame(this.#canvas, box, cutOut);
  }
}

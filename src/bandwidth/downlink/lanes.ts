import { Quota } from '../../base/quota.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import type { Rung } from '../../protocol/rungs.ts';
import { plainSection } from '../../protocol/sections.ts';
import type { Feeds } from '../../splice/feed.ts';
import type { Offer } from './cursor.ts';
import { Lane, type LaneContext } from './lane.ts';
import type { Plan } from './plan.ts';

/** A section that the viewer has not seen for this long goes ahead of those that are live. */
const UNSEEN_MS = 30_000;
/** A viewer who has just been sent this many first pictures is left this long to show them before the replays. */
const MANY_SECTIONS = 16;
const SHOWING_MS = 700;
/** Each still is a whole section to decode and draw. A viewer of more sections than this is sent only so many in so long. */
const STILLS = { pacedFrom: 48, most: 20, inMs: 190 } as const;

/** Chooses which pictures of seats one viewer gets next. Each `send` returns whether all that is due was taken. */
export class Lanes {
  readonly #context: LaneContext;
  /** In the order of the splicer's bundle, so that neighbours leave as one message. */
  #sections: Lane[] = [];
  #focused: Lane[] = [];
  #enlarged: Lane[] = [];
  readonly #stills = new Quota(STILLS);

  constructor(feeds: Feeds) {
    this.#context = { feeds, endings: [], caughtUpAt: new WeakMap() };
  }

  get isEmpty(): boolean {
    return this.#sections.length + this.#focused.length + this.#enlarged.length + this.#context.endings.length === 0;
  }

  follow({ sections, stills, stillEveryMs, seats, focused }: Plan): void {
    this.#sections = this.#relay(this.#sections, sections).sort((a, b) => b.rung.id - a.rung.id || a.number - b.number);
    for (const lane of this.#sections) {
      lane.stillEveryMs = stills.has(lane.number) ? stillEveryMs : undefined;
      lane.cameras = stills.get(lane.number) ?? 0;
    }
    const large = this.#relay([...this.#focused, ...this.#enlarged], seats);
    this.#focused = large.filter(({ number }) => focused.includes(number));
    this.#enlarged = large.filter(({ number }) => !focused.includes(number));
  }

  refresh({ sections, front, close }: Omit<RequestOf<'refresh'>, 'type' | 'stage'>): void {
    for (const lane of this.#sections) if (sections.includes(plainSection(lane.number))) lane.refresh();
    for (const lane of [...this.#focused, ...this.#enlarged]) {
      if (front.includes(lane.number) || close.includes(lane.number)) lane.refresh();
    }
  }

  sendFocused(offer: Offer, now: SteadyTime, congested: boolean): boolean {
    return this.#sendLarge(this.#focused, offer, now, congested);
  }

  sendEnlarged(offer: Offer, now: SteadyTime, congested: boolean): boolean {
    return this.#sendLarge(this.#enlarged, offer, now, congested);
  }

  /** First every face, then what is live stays live, and then the rest catch up one at a time. */
  sendSections(offer: Offer, now: SteadyTime, congested: boolean): boolean {
    const lanes = this.#sections;
    for (const lane of lanes) lane.sync(now, congested);
    const isShowingFirst = ({ cursor }: Lane): boolean =>
      !!cursor?.atFirstPicture && now - Number(cursor.startedAt) < SHOWING_MS;
    return (
      this.#sendEndings(offer) &&
      lanes.every((lane) => now - lane.shownAt < UNSEEN_MS || lane.start(offer, now)) &&
      lanes.every((lane) => lane.keepLive(offer, now)) &&
      this.#sendStills(offer, now) &&
      this.#sendEndings(offer) &&
      (lanes.reduce((count, lane) => count + Number(isShowingFirst(lane)), 0) >= MANY_SECTIONS ||
        lanes.every(({ cursor }) => cursor?.state !== 'replaying' || cursor.advance(offer))) &&
      lanes.every((lane) => lane.cursor?.state !== 'lost' || (lane.start(offer, now) && lane.cursor.advance(offer)))
    );
  }

  #sendStills(offer: Offer, now: SteadyTime): boolean {
    const paced = this.#sections.length > STILLS.pacedFrom;
    const counted: Offer = (record) => {
      const taken = offer(record);
      if (taken) this.#stills.spend(1, now);
      return taken;
    };
    // Sections that have never been shown go first, or renewals could keep the last of them waiting.
    return [true, false].every((first) =>
      this.#sections.every(
        (lane) =>
          (paced && this.#stills.left(now) <= 0) ||
          first !== (lane.shownAt === Number.NEGATIVE_INFINITY) ||
          lane.sendStill(counted, now),
      ),
    );
  }

  #sendLarge(lanes: readonly Lane[], offer: Offer, now: SteadyTime, congested: boolean): boolean {
    for (const lane of lanes) lane.sync(now, congested);
    return (
      this.#sendEndings(offer) &&
      lanes.every((lane) => lane.keepLive(offer, now)) &&
      lanes.every((lane) => lane.start(offer, now) && (lane.cursor?.advance(offer) ?? true))
    );
  }

  #sendEndings(offer: Offer): boolean {
    const { endings } = this.#context;
    while (endings.length > 0 && offer(endings[0])) endings.shift();
    return endings.length === 0;
  }

  #relay(lanes: readonly Lane[], planned: ReadonlyMap<number, Rung>): Lane[] {
    const earlier = new Map(lanes.map((lane) => [lane.number, lane]));
    for (const lane of lanes) if (!planned.has(lane.number)) lane.close();
    return Array.from(planned, ([number, rung]) => {
      const lane = earlier.get(number) ?? new Lane(this.#context, number, rung);
      lane.rung = rung;
      return lane;
    });
  }
}

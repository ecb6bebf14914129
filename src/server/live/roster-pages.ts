import { Quota } from '../../base/quota.ts';
import type { HallState } from '../../hall/state.ts';
import { visibilityOf } from '../../hall/views/welcome.ts';
import { OPENING_PAGES } from '../../protocol/limits.ts';
import type { Attendee, RosterPage } from '../../protocol/messages.ts';
import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';

/** To one viewer. The largest hall's roster then takes under two seconds. */
const PACE = { most: 40, inMs: 190 } as const;

/** A hall's roster, a section to a page. Each is written once for all who take it, and again only after a change in it. */
export class RosterPages {
  readonly state: HallState;
  readonly #written = new Map<number, { readonly attendees: readonly Attendee[]; readonly json: Buffer }>();

  constructor(state: HallState) {
    this.state = state;
  }

  /** As the section is at this moment. */
  page(section: number): Buffer {
    const attendees: Attendee[] = [];
    for (let i = 0; i < SEATS_PER_SECTION; i++) {
      const member = this.state.inSeat(section * SEATS_PER_SECTION + i);
      if (member) attendees.push(member.attendee);
    }
    const kept = this.#written.get(section);
    if (kept?.attendees.length === attendees.length && kept.attendees.every((one, i) => one === attendees[i]))
      return kept.json;
    const json = Buffer.from(JSON.stringify({ type: 'page', section, attendees } satisfies RosterPage));
    this.#written.set(section, { attendees, json });
    return json;
  }
}

/** The pages that one viewer's welcome has promised. */
export class PagesOwed {
  readonly #pages: RosterPages;
  readonly #connection: string;
  readonly #count: number;
  #next = 0;
  readonly #pace = new Quota(PACE);

  constructor(pages: RosterPages, connection: string, count: number) {
    this.#pages = pages;
    this.#connection = connection;
    this.#count = count;
  }

  /** None once the viewer has lost the right to them, though the welcome that says so may not have gone yet. */
  get remain(): boolean {
    if (this.#next >= this.#count) return false;
    const { state } = this.#pages;
    const viewer = state.viewer(this.#connection);
    return !!viewer && visibilityOf(viewer.attendee, state) !== 'stageOnly';
  }

  /** Those that go with the welcome, since no face can be shown without them. */
  opening(): Buffer[] {
    return this.#take(OPENING_PAGES, Number.POSITIVE_INFINITY);
  }

  /** The last may overrun `roomBytes`. */
  next(roomBytes: number, now: SteadyTime): Buffer[] {
    const taken = this.#take(this.#pace.left(now), roomBytes);
    this.#pace.spend(taken.length, now);
    return taken;
  }

  #take(most: number, roomBytes: number): Buffer[] {
    const taken: Buffer[] = [];
    for (let room = roomBytes; room > 0 && taken.length < most && this.remain; ) {
      const page = this.#pages.page(this.#next++);
      taken.push(page);
      room -= page.length;
    }
    return taken;
  }
}

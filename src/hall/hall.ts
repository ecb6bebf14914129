import type { ErrorCode } from '../protocol/errors.ts';
import type { StagePlace } from '../protocol/frames.ts';
import { MAX_PANELISTS, MAX_SEATS } from '../protocol/limits.ts';
import { type Attendee, type Presence, stagePlaceOf } from '../protocol/messages.ts';
import { type Claim, Seating } from './seating.ts';

/** What a node asks of a hall's owner on behalf of one connection. */
export type HallCommand = { readonly connection: string } & (
  | { readonly type: 'join'; readonly key: string; readonly name: string; readonly affiliation: string }
  | { readonly type: 'presence'; readonly presence: Presence }
  | { readonly type: 'stage'; readonly place: StagePlace | null }
  | { readonly type: 'leave' }
);

/** What happened, in the one order that every node sees. */
export type HallEvent =
  | { readonly type: 'seated'; readonly connection: string; readonly attendee: Attendee }
  | { readonly type: 'changed'; readonly attendee: Attendee }
  | { readonly type: 'left'; readonly seat: number }
  | { readonly type: 'refused'; readonly connection: string; readonly code: ErrorCode; readonly message: string };

export interface Outcome {
  readonly events: HallEvent[];
  /** To be stored, so that people find their seats after a restart. */
  readonly claim?: Claim;
}

interface Member {
  readonly key: string;
  attendee: Attendee;
}

const PANEL = Array.from({ length: MAX_PANELISTS }, (_, i) => i + 1);

function refusal(connection: string, code: ErrorCode, message: string): HallEvent {
  return { type: 'refused', connection, code, message };
}

/** The rules of one hall: who is in it, where they sit and who is on stage. */
export class Hall {
  readonly #capacity: number;
  readonly #seating: Seating;
  readonly #members = new Map<string, Member>();
  readonly #connectionOf = new Map<string, string>();

  constructor(claims: Iterable<Claim> = [], capacity: number = MAX_SEATS) {
    this.#capacity = capacity;
    this.#seating = new Seating(capacity, claims);
  }

  apply(command: HallCommand, now: number): Outcome {
    const member = this.#members.get(command.connection);
    if (!member) return command.type === 'join' ? this.#join(command, now) : { events: [] };
    switch (command.type) {
      case 'join':
        return { events: [] };
      case 'presence':
        return this.#change(member, command.presence);
      case 'stage':
        return this.#step(command.connection, member, command.place);
      case 'leave':
        this.#members.delete(command.connection);
        this.#connectionOf.delete(member.key);
        return { events: [{ type: 'left', seat: member.attendee.seat }], claim: this.#seating.leave(member.key, now) };
    }
  }

  #join({ connection, key, name, affiliation }: HallCommand & { type: 'join' }, now: number): Outcome {
    const events: HallEvent[] = [];
    const earlier = this.#connectionOf.get(key);
    if (earlier !== undefined) {
      events.push(refusal(earlier, 'replaced', 'You took this seat again in another tab or window.'));
      events.push(...this.apply({ type: 'leave', connection: earlier }, now).events);
    }
    const claim = this.#seating.take(key, now);
    if (!claim) {
      return { events: [refusal(connection, 'hall-full', `All ${this.#capacity} seats are taken. Try again later.`)] };
    }
    const attendee = {
      seat: claim.seat,
      name,
      affiliation,
      camera: false,
      microphone: false,
      hand: false,
      stage: null,
    };
    this.#members.set(connection, { key, attendee });
    this.#connectionOf.set(key, connection);
    return { events: [...events, { type: 'seated', connection, attendee }], claim };
  }

  /** Whoever asks to be the speaker while there is one joins the panel instead. */
  #step(connection: string, member: Member, place: StagePlace | null): Outcome {
    if (place === stagePlaceOf(member.attendee)) return { events: [] };
    if (place === null) return this.#change(member, { stage: null });
    const taken = new Set([...this.#members.values()].map(({ attendee }) => attendee.stage));
    if (place === 'speaker' && !taken.has(0)) return this.#change(member, { stage: 0 });
    if (stagePlaceOf(member.attendee) === 'panelist') return { events: [] };
    const stage = PANEL.find((position) => !taken.has(position));
    if (stage !== undefined) return this.#change(member, { stage });
    return { events: [refusal(connection, 'stage-full', 'The stage is full. You can speak from your seat.')] };
  }

  #change(member: Member, change: Partial<Attendee>): Outcome {
    const before = member.attendee;
    const fields = Object.keys(change) as (keyof Attendee)[];
    if (fields.every((field) => before[field] === change[field])) return { events: [] };
    member.attendee = { ...before, ...change };
    return { events: [{ type: 'changed', attendee: member.attendee }] };
  }
}

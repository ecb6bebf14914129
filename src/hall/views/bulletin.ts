import { TALK_BYTES } from '../../protocol/limits.ts';
import type { Attendee, News, RosterChange, Waiting } from '../../protocol/messages.ts';
import { isPublic } from '../../protocol/rights.ts';
import { inRuns } from '../../protocol/sizes.ts';
import type { Reaction } from '../../protocol/talk.ts';
import type { HallEvent } from '../events.ts';
import { withoutAuthor } from '../rows.ts';
import type { HallState } from '../state.ts';
import { infoOf } from './groups.ts';
import type { Due, ResendPacer } from './resend-pacer.ts';
import { handoutsOf, programOf } from './screen.ts';
import { observersOf, pollsFor, questionFor, removedOf, type Visibility } from './welcome.ts';

/** One tick's news, in messages small enough to be fitted between voices. */
export interface NewsParts {
  /** It is left out for a viewer who is behind. */
  readonly reactions: News[];
  readonly prompt: News[];
  /** It makes void any earlier one that has not begun to go out. */
  readonly lobby: News[];
  /** What attendees wrote, which waits for all else. */
  readonly talk: News[];
}

function message(parts: Omit<News, 'type'>): News[] {
  return Object.keys(parts).length > 0 ? [{ type: 'news', ...parts }] : [];
}

function messages<Name extends keyof News>(name: Name, items: readonly unknown[]): News[] {
  return Array.from(inRuns(items, TALK_BYTES.news), (run) => ({ type: 'news', [name]: run }));
}

export function lobbyNews(lobby: Waiting[], inParts: boolean): News[] {
  const parts = inParts ? [...inRuns(lobby, TALK_BYTES.news)] : [lobby];
  const waiting = parts.pop() ?? [];
  return [...parts.flatMap((waitingAhead) => message({ waitingAhead })), ...message({ waiting })];
}

/** The changes of one tick. It names things, and reads them as they then are, so a thousand votes make one line. */
export class Bulletin {
  readonly #state: HallState;
  readonly #changedSeats = new Set<number>();
  readonly #leftSeats = new Set<number>();
  /** Seats that everyone knew of at some moment of this tick, before a change. */
  readonly #werePublic = new Set<number>();
  /** For each seat whose group may have changed, the seats of those who were in it with them. */
  readonly #formerMates = new Map<number, number[]>();
  /** The ids of the groups that have changed or gone. */
  readonly #groups = new Set<string>();
  readonly #touched = new Set<string>();
  /** Questions and polls whose votes have changed. */
  readonly #recounted = new Set<string>();
  #repeated: Due = { recounted: [], lobby: undefined };
  readonly #deleted = new Map<string, { draft: boolean }>();
  readonly #reactions = new Map<number, Reaction>();
  /** Worked out once for all viewers. */
  #concerned: Set<number> | undefined;
  #hallChanged = false;
  #lobbyChanged = false;
  #observersChanged = false;
  #removedChanged = false;
  #programChanged = false;
  #handoutsChanged = false;

  constructor(state: HallState) {
    this.#state = state;
  }

  /** Call before the event is applied to the state. */
  note(event: HallEvent): void {
    const { members, observers, lobby, rows } = this.#state;
    this.#concerned = undefined;
    this.#noteGroups(event);
    switch (event.type) {
      case 'hall':
        this.#hallChanged = true;
        this.#observersChanged ||= observers.size > 0;
        break;
      case 'observing':
        this.#observersChanged = true;
        break;
      case 'put':
        if (event.table === 'people')
          this.#removedChanged ||= event.row.removed !== (rows.people.get(event.row.id)?.removed ?? false);
        if (event.table === 'decks') this.#handoutsChanged ||= event.row.offer !== rows.decks.get(event.row.id)?.offer;
        this.#programChanged ||= event.table === 'program';
        if (event.table === 'votes') this.#recounted.add(event.row.subject);
        else this.#touched.add(event.row.id);
        break;
      case 'drop':
        this.#handoutsChanged ||= event.table === 'decks' && !!rows.decks.get(event.id)?.offer;
        this.#programChanged ||= event.table === 'program';
        if (event.table === 'votes') this.#recounted.add(rows.votes.get(event.id)?.subject ?? '');
        else if (event.table === 'chat' || event.table === 'questions' || event.table === 'polls')
          this.#deleted.set(event.id, { draft: rows.polls.get(event.id)?.state === 'draft' });
        break;
      case 'waiting':
        this.#lobbyChanged = true;
        break;
      case 'seated':
      case 'changed':
      case 'left': {
        const connection = event.type === 'left' ? event.connection : event.member.connection;
        const before = members.get(connection)?.attendee;
        this.#lobbyChanged ||= lobby.has(connection);
        this.#observersChanged ||= observers.has(connection);
        if (before && isPublic(before)) this.#werePublic.add(before.seat);
        if (event.type !== 'left') this.#changedSeats.add(event.member.attendee.seat);
        else if (before) this.#leftSeats.add(before.seat);
        break;
      }
      case 'reacted':
        this.#reactions.set(event.seat, event.reaction);
        break;
    }
  }

  /** Whether a viewer who is not told of the audience needs a roster change of their own. */
  concerns(seat: number): boolean {
    this.#concerned ??= new Set([
      ...this.#changedSeats,
      ...this.#formerMates.keys(),
      ...[...this.#changedSeats].flatMap((changed) => this.#matesOf(changed).map(({ seat }) => seat)),
    ]);
    return this.#concerned.has(seat);
  }

  /** `own` is the seat of a viewer whom it `concerns`. Applying it to a roster that already has it changes nothing. */
  roster(visibility: Visibility, own?: number): RosterChange | undefined {
    if (this.#changedSeats.size + this.#leftSeats.size === 0 && (own === undefined || visibility !== 'stageOnly'))
      return undefined;
    const present = this.#state.members.size;
    if (visibility !== 'stageOnly')
      return { type: 'roster', left: [...this.#leftSeats], changed: this.#changedOf(this.#changedSeats), present };
    const former = (this.#formerMates.get(own ?? -1) ?? []).filter((seat) => {
      const attendee = this.#state.inSeat(seat)?.attendee;
      return !attendee || !isPublic(attendee);
    });
    const changed = [...new Set(this.#changedOf([...this.#state.publicSeats, own ?? -1]).concat(this.#matesOf(own)))];
    const stays = new Set(changed.map(({ seat }) => seat));
    const left = [...this.#werePublic, ...former].filter((seat) => this.#leftSeats.has(seat) || !stays.has(seat));
    return { type: 'roster', left, changed, present };
  }

  /** Call once, when the tick is over. */
  pace(resends: ResendPacer, now: SteadyTime): void {
    for (const id of this.#touched) this.#recounted.delete(id);
    this.#repeated = resends.take(this.#recounted, this.#lobbyChanged, now);
  }

  /** `compact`: for a client that takes changed votes as numbers alone, and a long lobby in parts. */
  news(visibility: Visibility, compact: boolean): NewsParts {
    const state = this.#state;
    const { rows } = state;
    const pick = <Row>(ids: Iterable<string>, table: ReadonlyMap<string, Row>): Row[] =>
      [...ids].flatMap((id) => table.get(id) ?? []);
    const whole = compact ? this.#touched : new Set([...this.#touched, ...this.#repeated.recounted]);
    const recounted = compact ? this.#recounted : [];
    const upvotes = pick(recounted, rows.questions).map(({ id }) => [id, state.ballots(id).size]);
    const votes = pollsFor(visibility, state, pick(recounted, rows.polls)).map(({ id, voters, counts }) => [
      id,
      { voters, counts },
    ]);
    const deleted = [...this.#deleted].flatMap(([id, { draft }]) => (draft && visibility !== 'host' ? [] : id));
    const groups = visibility === 'host' ? [...this.#groups] : [];
    const reactions: Partial<Record<Reaction, number[]>> = {};
    for (const [seat, reaction] of this.#reactions) {
      reactions[reaction] ??= [];
      reactions[reaction].push(visibility === 'stageOnly' ? -1 : seat);
    }
    return {
      reactions: message(this.#reactions.size > 0 ? { reactions } : {}),
      prompt: [
        ...message({
          ...(this.#hallChanged && { hall: state.info }),
          ...(this.#programChanged && { program: programOf(state) }),
          ...(this.#handoutsChanged && { handouts: handoutsOf(state) }),
          ...(this.#observersChanged && { observers: observersOf(state) }),
          ...(this.#removedChanged && visibility === 'host' && { removed: removedOf(state) }),
          ...(votes.length > 0 && { votes: Object.fromEntries(votes) }),
        }),
        ...messages(
          'disbanded',
          groups.filter((id) => !rows.groups.has(id)),
        ),
        ...messages(
          'groups',
          pick(groups, rows.groups).map((row) => infoOf(state, row)),
        ),
        ...messages('captions', pick(whole, rows.captions)),
        ...messages('polls', pollsFor(visibility, state, pick(whole, rows.polls))),
      ],
      lobby: this.#repeated.lobby && visibility === 'host' ? lobbyNews(this.#repeated.lobby, compact) : [],
      talk: [
        ...messages('chat', pick(whole, rows.chat).map(withoutAuthor)),
        ...messages(
          'questions',
          pick(whole, rows.questions).map((row) => questionFor(visibility, state, row)),
        ),
        ...message(upvotes.length > 0 ? { upvotes: Object.fromEntries(upvotes) } : {}),
        ...messages('deleted', deleted),
      ],
    };
  }

  #changedOf(seats: Iterable<number>): Attendee[] {
    return [...seats].flatMap((seat) => (this.#changedSeats.has(seat) && this.#state.inSeat(seat)?.attendee) || []);
  }

  #matesOf(seat: number | undefined): Attendee[] {
    const member = this.#state.inSeat(seat ?? -1);
    return member ? this.#state.groups.matesOf(member).map(({ attendee }) => attendee) : [];
  }

  #noteGroups(event: HallEvent): void {
    const state = this.#state;
    if ((event.type === 'put' || event.type === 'drop') && (event.table === 'groups' || event.table === 'answers'))
      this.#groups.add(event.type === 'put' ? event.row.id : event.id);
    for (const person of state.groups.touchedBy(event)) {
      const [seat, row] = [state.memberOf(person)?.attendee.seat, state.groups.rowOf(person)];
      if (row && (event.type === 'seated' || event.type === 'left')) this.#groups.add(row.id);
      if (seat === undefined) continue;
      const former = [...(this.#formerMates.get(seat) ?? []), ...this.#matesOf(seat).map((mate) => mate.seat)];
      this.#formerMates.set(seat, [...new Set(former)]);
    }
  }
}

import type { Round } from '../protocol/groups.ts';
import type { HallInfo } from '../protocol/hall-info.ts';
import { CHAT_HISTORY } from '../protocol/limits.ts';
import type { NodeMessage } from '../protocol/messages.ts';
import { namesakeKey } from '../protocol/names.ts';
import { isPublic } from '../protocol/rights.ts';
import { inRuns } from '../protocol/sizes.ts';
import { pageKey, type SlidePage } from '../protocol/slides.ts';
import type { Caption, ChatLine, Poll, Question } from '../protocol/talk.ts';
import type { Guest, HallEvent, Member, Pairing, Put } from './events.ts';
import { Membership } from './groups/membership.ts';
import {
  type AttendanceRow,
  type HallRow,
  type LinkRow,
  MEETING_TABLES,
  type MeetingRow,
  ONLY,
  type PersonRow,
  type PollRow,
  type ProgramRow,
  type ProjectorRow,
  type QuestionRow,
  type StoredHall,
  type StrokeRow,
  TABLES,
  type Table,
  type Tables,
  withoutAuthor,
} from './rows.ts';

type Rows = { readonly [Name in Table]: Map<string, Tables[Name]> };

/** A hall as its events have left it. The owner decides by one copy, and each node serves from its own. */
export class HallState {
  hall: HallRow;
  /** The one that is going on. */
  meeting: MeetingRow | undefined;
  readonly rows = Object.fromEntries(TABLES.map((table) => [table, new Map()])) as Rows;
  /** By connection, as are `observers`, `lobby` and `pairings`. */
  readonly members = new Map<string, Member>();
  readonly observers = new Map<string, Member>();
  readonly lobby = new Map<string, Guest>();
  readonly pairings = new Map<string, Pairing>();
  readonly groups: Membership = new Membership(this);
  /** The seats of those whom everyone is told of, and of raised hands. They spare each welcome a search of the hall. */
  readonly publicSeats = new Set<number>();
  readonly handSeats = new Set<number>();
  /** One past the last seat that has someone in it. */
  seatsEnd = 0;
  readonly #bySeat = new Map<number, Member>();
  readonly #connectionOf = new Map<string, string>();
  readonly #bySecret = new Map<string, LinkRow>();
  /** The personal link that each browser last opened. */
  readonly #byBrowser = new Map<string, string>();
  readonly #removed = new Set<string>();
  /** The highest number that each name has had in this meeting, by `namesakeKey`. */
  readonly #namesakes = new Map<string, number>();
  /** The ids of the chat messages, oldest first. */
  #chatOrder: string[] = [];
  /** Each person's option, by question or poll. */
  readonly #ballots = new Map<string, Map<string, number>>();
  readonly #counted = new WeakMap<object, Set<string>>();
  /** The ballots, counted by option. */
  readonly #tallies = new Map<string, number[]>();
  /** By page, and then by id. */
  readonly #strokes = new Map<string, Map<string, StrokeRow>>();

  constructor(stored: StoredHall) {
    this.hall = stored.hall;
    for (const table of TABLES) for (const row of stored[table] ?? []) this.apply({ type: 'put', table, row } as Put);
  }

  get info(): HallInfo {
    const { createdAt: _createdAt, ended: _ended, format: _format, owners: _owners, ...info } = this.hall;
    return info;
  }

  /** Those that hosts have made, oldest first. */
  get listedLinks(): LinkRow[] {
    return [...this.rows.links.values()].filter(({ subject }) => subject === undefined);
  }

  get program(): ProgramRow {
    return this.rows.program.get(ONLY) ?? { id: ONLY };
  }

  /** The round of groups that is going on. */
  get round(): Round | undefined {
    const { groups } = this.program;
    return groups?.over ? undefined : groups;
  }

  get projector(): ProjectorRow {
    return this.rows.projector.get(ONLY) ?? { id: ONLY, up: null, shown: [] };
  }

  /** What someone who must wait is told. */
  get lobbyMessage(): NodeMessage {
    return { type: 'lobby', ...(this.hall.ended && { closed: true }) };
  }

  /** The latest first. */
  get removed(): PersonRow[] {
    const people = [...this.#removed].flatMap((id) => this.rows.people.get(id) ?? []);
    return people.reverse().sort((a, b) => (b.removedAt ?? 0) - (a.removedAt ?? 0));
  }

  /** The stays in this meeting of whoever last used that link or browser. */
  attendanceOf(person: string): AttendanceRow | undefined {
    return this.rows.attendance.get(this.rows.people.get(person)?.attendee ?? '');
  }

  /** The person whose personal link this browser last opened, unless another browser has opened it since. */
  inviteeIn(key: string): PersonRow | undefined {
    const person = this.rows.people.get(this.#byBrowser.get(key) ?? '');
    return person?.browser === key ? person : undefined;
  }

  namesakes(key: string): number {
    return this.#namesakes.get(key) ?? 0;
  }

  /** About `bytes` of chat messages, oldest first: the latest, or those before the one with that id. */
  chatBefore(bytes: number, id?: string): { chat: ChatLine[]; earlierChat: boolean } {
    const end = id === undefined ? this.#chatOrder.length : this.#chatOrder.lastIndexOf(id);
    const ids = this.#chatOrder.slice(Math.max(0, end - CHAT_HISTORY), end).reverse();
    const lines = ids.flatMap((one) => this.rows.chat.get(one) ?? []).map(withoutAuthor);
    const chat = (inRuns(lines, bytes).next().value ?? []).reverse();
    return { chat, earlierChat: end > chat.length };
  }

  /** As `chatBefore`. There are none before an id that is unknown. */
  captionsBefore(bytes: number, id?: string): { captions: Caption[]; earlierCaptions: boolean } {
    const all = [...this.rows.captions.values()];
    const end =
      id === undefined
        ? all.length
        : Math.max(
            0,
            all.findLastIndex((line) => line.id === id),
          );
    const captions = (
      inRuns(all.slice(Math.max(0, end - CHAT_HISTORY), end).reverse(), bytes).next().value ?? []
    ).reverse();
    return { captions, earlierCaptions: end > captions.length };
  }

  /** A member or an observer. */
  viewer(connection: string): Member | undefined {
    return this.members.get(connection) ?? this.observers.get(connection);
  }

  inSeat(seat: number): Member | undefined {
    return this.#bySeat.get(seat);
  }

  /** The connection by which a person is seated or waiting. */
  connectionOf(person: string): string | undefined {
    return this.#connectionOf.get(person);
  }

  /** Undefined unless that person is seated. */
  memberOf(person: string): Member | undefined {
    return this.members.get(this.connectionOf(person) ?? '');
  }

  /** The id in attendance of someone seated. Unlike their person, it is not shared with another name in their browser. */
  attendeeIdOf({ person }: Member): string {
    return this.rows.people.get(person)?.attendee ?? person;
  }

  /** By their id in attendance. Undefined unless they are seated. */
  attending(id: string | undefined): Member | undefined {
    const member = this.memberOf(this.rows.attendance.get(id ?? '')?.person ?? '');
    return member && this.attendeeIdOf(member) === id ? member : undefined;
  }

  /** Oldest first. */
  strokesOn(page: SlidePage): ReadonlyMap<string, StrokeRow> {
    return this.#strokes.get(pageKey(page)) ?? new Map();
  }

  linkWith(secret: string): LinkRow | undefined {
    return this.#bySecret.get(secret);
  }

  ballots(subject: string): ReadonlyMap<string, number> {
    return this.#ballots.get(subject) ?? new Map();
  }

  question(row: QuestionRow): Question {
    return { ...withoutAuthor(row), upvotes: this.ballots(row.id).size };
  }

  /** With its counts, as a host sees it. */
  poll({ counted, ...row }: PollRow): Poll & { counts: number[] } {
    const tally = this.#tallies.get(row.id);
    const counts = row.options.map((_, option) => (counted?.counts[option] ?? 0) + (tally?.[option] ?? 0));
    return { ...row, voters: (counted?.people.length ?? 0) + this.ballots(row.id).size, counts };
  }

  /** Whether their vote is among the totals that were made when the poll closed. */
  isCounted({ counted }: PollRow, person: string): boolean {
    if (!counted) return false;
    const people = this.#counted.get(counted) ?? new Set(counted.people);
    this.#counted.set(counted, people);
    return people.has(person);
  }

  apply(event: HallEvent): void {
    this.groups.note(event);
    switch (event.type) {
      case 'hall':
        this.hall = event.hall;
        break;
      case 'put':
        this.#put(event);
        break;
      case 'drop':
        this.#drop(event.table, event.id);
        break;
      case 'clear':
        this.#clear();
        break;
      case 'waiting':
        this.lobby.set(event.guest.connection, event.guest);
        this.#connectionOf.set(event.guest.person, event.guest.connection);
        break;
      case 'seated':
      case 'changed':
        this.lobby.delete(event.member.connection);
        this.members.set(event.member.connection, event.member);
        this.#setSeat(event.member.attendee.seat, event.member);
        this.#connectionOf.set(event.member.person, event.member.connection);
        break;
      case 'observing':
        this.observers.set(event.member.connection, event.member);
        break;
      case 'paired':
        if (event.pairing) this.pairings.set(event.connection, event.pairing);
        else this.pairings.delete(event.connection);
        break;
      case 'left':
        this.#leave(event.connection);
        break;
    }
  }

  #put(put: Put): void {
    if (put.table === 'chat' && !this.rows.chat.has(put.row.id)) this.#chatOrder.push(put.row.id);
    if (put.table === 'people') this.#index(put.row);
    if (put.table === 'links') this.#bySecret.delete(this.rows.links.get(put.row.id)?.secret ?? '');
    if (put.table === 'attendance') {
      const key = namesakeKey(put.row.name);
      this.#namesakes.set(key, Math.max(this.namesakes(key), put.row.namesake ?? 1));
    }
    (this.rows[put.table] as Map<string, unknown>).set(put.row.id, put.row);
    if (put.table === 'links') this.#bySecret.set(put.row.secret, put.row);
    else if (put.table === 'strokes')
      this.#strokes.set(pageKey(put.row), (this.#strokes.get(pageKey(put.row)) ?? new Map()).set(put.row.id, put.row));
    else if (put.table === 'votes') this.#setBallot(put.row.subject, put.row.person, put.row.option);
    else if (put.table === 'meetings' && put.row.endedAt === null) this.meeting = put.row;
    else if (put.table === 'meetings' && put.row.id === this.meeting?.id) this.meeting = undefined;
  }

  #index({ id, browser, seatedAt, removed }: PersonRow): void {
    this.#removed[removed ? 'add' : 'delete'](id);
    if (browser && seatedAt >= (this.inviteeIn(browser)?.seatedAt ?? 0)) this.#byBrowser.set(browser, id);
  }

  #clear(): void {
    for (const table of MEETING_TABLES) this.rows[table].clear();
    for (const { id, state } of this.rows.polls.values()) if (state !== 'draft') this.rows.polls.delete(id);
    this.#chatOrder = [];
    this.#namesakes.clear();
    this.#ballots.clear();
    this.#tallies.clear();
    this.#strokes.clear();
  }

  #setBallot(subject: string, person: string, option: number | undefined): void {
    const ballots = this.#ballots.get(subject) ?? new Map<string, number>();
    const tally = this.#tallies.get(subject) ?? [];
    this.#ballots.set(subject, ballots);
    this.#tallies.set(subject, tally);
    const before = ballots.get(person);
    if (before !== undefined) tally[before]--;
    if (option === undefined) {
      ballots.delete(person);
      return;
    }
    ballots.set(person, option);
    tally[option] = (tally[option] ?? 0) + 1;
  }

  #setSeat(seat: number, member: Member | undefined): void {
    if (member) this.#bySeat.set(seat, member);
    else this.#bySeat.delete(seat);
    this.publicSeats[member && isPublic(member.attendee) ? 'add' : 'delete'](seat);
    this.handSeats[member?.attendee.hand ? 'add' : 'delete'](seat);
    this.seatsEnd = Math.max(this.seatsEnd, seat + 1);
    while (this.seatsEnd > 0 && !this.#bySeat.has(this.seatsEnd - 1)) this.seatsEnd--;
  }

  #drop(table: Table, id: string): void {
    const vote = table === 'votes' ? this.rows.votes.get(id) : undefined;
    if (vote) this.#setBallot(vote.subject, vote.person, undefined);
    const stroke = table === 'strokes' ? this.rows.strokes.get(id) : undefined;
    if (stroke) this.#strokes.get(pageKey(stroke))?.delete(id);
    if (table === 'links') this.#bySecret.delete(this.rows.links.get(id)?.secret ?? '');
    if (table === 'chat' && this.rows.chat.has(id)) this.#chatOrder.splice(this.#chatOrder.indexOf(id), 1);
    if (table === 'meetings' && id === this.meeting?.id) this.meeting = undefined;
    this.rows[table].delete(id);
  }

  #leave(connection: string): void {
    const member = this.members.get(connection);
    const person = member?.person ?? this.lobby.get(connection)?.person;
    if (member) this.#setSeat(member.attendee.seat, undefined);
    if (person !== undefined) this.#connectionOf.delete(person);
    this.members.delete(connection);
    this.observers.delete(connection);
    this.lobby.delete(connection);
  }
}

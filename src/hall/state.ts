import type { HallInfo } from '../protocol/hall-info.ts';
import { isPublic } from '../protocol/rights.ts';
import type { Poll, Question } from '../protocol/talk.ts';
import type { Guest, HallEvent, Member, Pairing, Put } from './events.ts';
import {
  type HallRow,
  type LinkRow,
  type PollRow,
  type QuestionRow,
  type StoredHall,
  TABLES,
  type Table,
  type Tables,
} from './rows.ts';

type Rows = { readonly [Name in Table]: Map<string, Tables[Name]> };

/** A hall as its events have left it. The owner decides by one copy, and each node serves from its own. */
export class HallState {
  hall: HallRow;
  readonly rows = Object.fromEntries(TABLES.map((table) => [table, new Map()])) as Rows;
  /** By connection, as are `observers`, `lobby` and `pairings`. */
  readonly members = new Map<string, Member>();
  readonly observers = new Map<string, Member>();
  readonly lobby = new Map<string, Guest>();
  readonly pairings = new Map<string, Pairing>();
  /** The seats of those whom everyone is told of, and of raised hands. They spare each welcome a search of the hall. */
  readonly publicSeats = new Set<number>();
  readonly handSeats = new Set<number>();
  /** One past the last seat that has someone in it. */
  seatsEnd = 0;
  readonly #bySeat = new Map<number, Member>();
  readonly #connectionOf = new Map<string, string>();
  readonly #bySecret = new Map<string, LinkRow>();
  /** Each person's option, by question or poll. */
  readonly #ballots = new Map<string, Map<string, number>>();
  /** The same, counted by option. */
  readonly #tallies = new Map<string, number[]>();

  constructor(stored: StoredHall) {
    this.hall = stored.hall;
    for (const table of TABLES) for (const row of stored[table] ?? []) this.#put({ type: 'put', table, row } as Put);
  }

  get info(): HallInfo {
    const { createdAt: _createdAt, ended: _ended, ...info } = this.hall;
    return info;
  }

  /** A member or an observer. */
  viewer(connection: string): Member | undefined {
    return this.members.get(connection) ?? this.observers.get(connection);
  }

  inSeat(seat: number): Member | undefined {
    return this.#bySeat.get(seat);
  }

  /** Whom this connection is in a private talk with. */
  partnerOf(connection: string): Member | undefined {
    const pairing = this.pairings.get(connection);
    return pairing?.state === 'talking' ? this.members.get(pairing.other) : undefined;
  }

  /** The connection by which a person is seated or waiting. */
  connectionOf(person: string): string | undefined {
    return this.#connectionOf.get(person);
  }

  linkWith(secret: string): LinkRow | undefined {
    return this.#bySecret.get(secret);
  }

  ballots(subject: string): ReadonlyMap<string, number> {
    return this.#ballots.get(subject) ?? new Map();
  }

  question(row: QuestionRow): Question {
    return { ...row, upvotes: this.ballots(row.id).size };
  }

  /** With its counts, as a host sees it. */
  poll(row: PollRow): Poll & { counts: number[] } {
    const counts = row.options.map((_, option) => this.#tallies.get(row.id)?.[option] ?? 0);
    return { ...row, voters: this.ballots(row.id).size, counts };
  }

  apply(event: HallEvent): void {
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
    (this.rows[put.table] as Map<string, unknown>).set(put.row.id, put.row);
    if (put.table === 'links') this.#bySecret.set(put.row.secret, put.row);
    if (put.table !== 'votes') return;
    const { subject, person, option } = put.row;
    this.#setBallot(subject, person, option);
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

/** A whole hall as plain data, for a node that has missed events or takes the hall over. */
import type { Guest, HallEvent, Member, Pairing, Put, Write } from './events.ts';
import { endStay, type StoredHall, TABLES } from './rows.ts';
import type { HallState } from './state.ts';

const RIGHTS = ['role', 'captioner', 'slides', 'floor', 'blanked', 'silenced', 'sentBack'] as const;

/** Who is there now. None of it is stored. */
export interface Company {
  readonly members: readonly Member[];
  readonly observers: readonly Member[];
  readonly lobby: readonly Guest[];
  /** By connection. */
  readonly pairings: ReadonlyMap<string, Pairing>;
}

export interface Snapshot {
  readonly stored: StoredHall;
  readonly company: Company;
}

export function companyOf({ members, observers, lobby, pairings }: HallState): Company {
  return { members: [...members.values()], observers: [...observers.values()], lobby: [...lobby.values()], pairings };
}

export function snapshotOf(state: HallState): Snapshot {
  const tables = Object.fromEntries(TABLES.map((table) => [table, [...state.rows[table].values()]]));
  return { stored: { ...tables, hall: state.hall }, company: companyOf(state) };
}

/** What stores it all in an empty place. */
export function writesOf(stored: StoredHall): Write[] {
  const puts = TABLES.flatMap((table) => (stored[table] ?? []).map((row) => ({ type: 'put', table, row }) as Put));
  return [{ type: 'hall', hall: stored.hall }, ...puts];
}

/** Ends the stay of everyone who is stored as seated and is not `present`, and holds their seat from `now`. */
export function repairsOf(stored: StoredHall, present: ReadonlySet<string>, leftAt: number, now: WallTime): Put[] {
  const stays = (stored.attendance ?? []).filter((row) => row.leftAt === null && !present.has(row.person));
  const seats = (stored.seats ?? []).filter((row) => row.leftAt === null && !present.has(row.person));
  return [
    ...stays.map((row): Put => ({ type: 'put', table: 'attendance', row: endStay(row, leftAt) })),
    ...seats.map((row): Put => ({ type: 'put', table: 'seats', row: { ...row, leftAt: now } })),
  ];
}

/**
 * A node's copy may lack the last changes that were stored. This leaves out whoever those have sent away, or given
 * other rights or other listeners, which they get when they connect again.
 */
export function stillThere(company: Company, stored: StoredHall): Company {
  const { seats = [], attachments = [] } = stored;
  const grants = new Map(stored.people?.map((row) => [row.id, row.grants]));
  const hasItsRights = ({ person, attendee }: Member): boolean =>
    RIGHTS.every((name) => attendee[name] === 'host' || attendee[name] === grants.get(person)?.[name]);
  const holders = new Map(seats.flatMap(({ id, person, leftAt }) => (leftAt === null ? [[Number(id), person]] : [])));
  const round = stored.program?.[0]?.groups;
  const groups = round && !round.over ? (stored.groups ?? []) : [];
  const groupOf = new Map(groups.flatMap(({ id, people }) => people.map((person) => [person, id])));
  const speaksToItsOwn = ({ person, attendee }: Member): boolean =>
    !attendee.microphone || attendee.aside === groupOf.get(person);
  const members = company.members.filter(
    (one) => holders.get(one.attendee.seat) === one.person && hasItsRights(one) && speaksToItsOwn(one),
  );
  const seated = new Set(members.map(({ connection }) => connection));
  const people = new Set(holders.values());
  return {
    members,
    observers: company.observers.filter(({ attachment }) => attachments.some(({ id }) => id === attachment)),
    lobby: company.lobby.filter(({ person }) => !people.has(person)),
    pairings: new Map([...company.pairings].filter(([one, { other }]) => seated.has(one) && seated.has(other))),
  };
}

/** For plain data, in which a field that is undefined is as good as left out. */
function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false;
  const [one, other] = [a as Record<string, unknown>, b as Record<string, unknown>];
  for (const key in one) if (!same(one[key], other[key])) return false;
  for (const key in other) if (!(key in one) && other[key] !== undefined) return false;
  return true;
}

/** The events that take a state to a snapshot, so that attendees hear only of what differs. */
export function eventsTo({ stored, company }: Snapshot, state: HallState): HallEvent[] {
  const events: HallEvent[] = same(stored.hall, state.hall) ? [] : [{ type: 'hall', hall: stored.hall }];
  for (const table of TABLES) {
    const rows = stored[table] ?? [];
    const kept = new Set(rows.map(({ id }) => id));
    for (const id of state.rows[table].keys()) if (!kept.has(id)) events.push({ type: 'drop', table, id });
    for (const row of rows)
      if (!same(row, state.rows[table].get(row.id))) events.push({ type: 'put', table, row } as Put);
  }

  const { members, observers, lobby, pairings } = company;
  for (const connection of new Set([...state.pairings.keys(), ...pairings.keys()])) {
    const pairing = pairings.get(connection);
    if (!same(pairing, state.pairings.get(connection))) events.push({ type: 'paired', connection, pairing });
  }
  const seated = new Set([...members, ...observers].map(({ connection }) => connection));
  const waiting = new Set(lobby.map(({ connection }) => connection));
  const gone = [
    ...state.members.keys(),
    ...state.observers.keys(),
    ...[...state.lobby.keys()].filter((one) => !waiting.has(one)),
  ];
  for (const connection of gone) if (!seated.has(connection)) events.push({ type: 'left', connection });
  for (const member of members) {
    const before = state.members.get(member.connection);
    if (!same(member, before)) events.push({ type: before ? 'changed' : 'seated', member });
  }
  for (const member of observers)
    if (!state.observers.has(member.connection)) events.push({ type: 'observing', member });
  for (const guest of lobby) if (!state.lobby.has(guest.connection)) events.push({ type: 'waiting', guest });
  return events;
}

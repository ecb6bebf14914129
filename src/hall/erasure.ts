/** Taking one person out of what a hall keeps. It is the only thing that changes a meeting's record. */
import { PeerError } from '../protocol/errors.ts';
import { type Named, shownName } from '../protocol/names.ts';
import type { Decision } from './decision.ts';
import type { PagedRecord } from './events.ts';
import { identityOf } from './invitee.ts';
import type { RecordRows } from './record.ts';
import type { RecordPart } from './rows.ts';
import type { HallState } from './state.ts';

/** These ids in attendance, and every other that is known to be the same person. */
export function selvesOf({ rows, listedLinks }: HallState, ids: Iterable<string>): Set<string> {
  const selves = new Set(ids);
  const pairs = [
    ...Array.from(rows.matches.values(), ({ id, to }) => [id, to]),
    ...listedLinks.flatMap(({ id, renews }) => (renews ? [[id, renews]] : [])),
  ];
  // A set's loop also takes in what is added meanwhile.
  for (const id of selves) {
    for (const pair of pairs) if (pair.includes(id)) for (const other of pair) selves.add(other);
    const link = rows.links.get(id);
    for (const other of link?.kind === 'personal' && link.email ? listedLinks : [])
      if (link && other.kind === 'personal' && identityOf(other) === identityOf(link)) selves.add(other.id);
  }
  return selves;
}

/** A record keeps no author, but within one meeting no two people are shown under the same name. */
export function without(
  part: RecordPart,
  rows: readonly object[],
  ids: Set<string>,
  names: Set<string>,
): readonly object[] {
  if (part === 'attendance') return (rows as RecordRows['attendance'][]).filter(({ id }) => !ids.has(id));
  if (part === 'chat' || part === 'questions') return (rows as Named[]).filter((row) => !names.has(shownName(row)));
  if (part === 'captions') return (rows as RecordRows['captions'][]).filter(({ name = '' }) => !names.has(name));
  if (part !== 'answers') return rows;
  return (rows as RecordRows['answers'][]).map((row) => ({
    ...row,
    names: row.names.filter((one) => !names.has(one)),
  }));
}

export function checkAway({ rows, lobby }: HallState, ids: ReadonlySet<string>): void {
  if ([...ids].some((id) => rows.attendance.has(id)) || [...lobby.values()].some(({ person }) => ids.has(person)))
    throw new PeerError('limit', 'They have come to a meeting that is still going on. Try again when it has ended.');
}

/** `was` is the record from which it was made. Without `next`, that one's pages are gone. */
export function replaceRecord(decision: Decision, id: string, was: string, next?: PagedRecord): void {
  const meeting = decision.find('meetings', id, 'meeting');
  if (!next) {
    if (meeting.staleRecord === was) decision.put('meetings', { ...meeting, staleRecord: undefined });
    return;
  }
  if (meeting.record?.id !== was || meeting.staleRecord || meeting.deleted)
    throw new PeerError('limit', 'That meeting was being changed just then. Try again.');
  decision.events.push({ type: 'record', meeting: id, pages: next.pages });
  decision.put('meetings', { ...meeting, record: next.record, staleRecord: was });
}

export function forgetPerson(decision: Decision, selves: readonly string[]): void {
  const { links, people, matches } = decision.state.rows;
  const ids = new Set(selves);
  checkAway(decision.state, ids);
  for (const id of ids) if (links.has(id)) decision.drop('links', id);
  for (const { id, attendee } of people.values()) if (ids.has(id) || ids.has(attendee)) decision.drop('people', id);
  for (const { id } of matches.values()) if (ids.has(id)) decision.drop('matches', id);
}

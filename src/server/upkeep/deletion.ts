/** Deleting what lies outside a hall's rows: its records' pages, and its recordings. */
import { checkAway, selvesOf, without } from '../../hall/erasure.ts';
import { meetingsOf } from '../../hall/meeting.ts';
import { pageRecord } from '../../hall/record.ts';
import { type MeetingRow, RECORD_PARTS, type RecordPart } from '../../hall/rows.ts';
import { PeerError } from '../../protocol/errors.ts';
import { foldCase, shownName } from '../../protocol/names.ts';
import { newId } from '../common/secrets.ts';
import type { Attachments } from '../jobs/attachments.ts';
import type { HallServer } from '../live/hall-server.ts';
import type { Halls } from '../live/halls.ts';
import { readRecords } from '../live/records.ts';
import { piecesOf } from '../recordings/pieces.ts';

export interface Keeping {
  readonly halls: Halls;
  readonly attachments: Attachments;
}

export async function deleteRecordingsOf(
  { attachments: { catalog } }: Keeping,
  { state }: HallServer,
  id: string,
): Promise<void> {
  const pieces = piecesOf(id, [...state.rows.meetings.values()], await catalog.list(state.hall.id));
  if ((await Promise.all(pieces.map((piece) => catalog.delete(piece)))).includes(false))
    throw new PeerError('unavailable', 'The server that has its recording did not answer. Try again.');
}

async function eraseStaleRecords({ halls }: Keeping, server: HallServer): Promise<void> {
  for (const { id, staleRecord } of meetingsOf(server.state)) {
    if (!staleRecord) continue;
    await halls.erasePages(server.state.hall.id, id, staleRecord);
    await server.ask({ type: 'replaceRecord', id, was: staleRecord });
  }
}

/** Also finishes a deletion that a crash has cut short. Doing it twice at once does no harm. */
export async function eraseDeleted(keeping: Keeping, server: HallServer): Promise<void> {
  const { hall, rows } = server.state;
  for (const { id, startedAt, endedAt } of [...rows.meetings.values()].filter(({ deleted }) => deleted)) {
    await deleteRecordingsOf(keeping, server, id).finally(() => keeping.halls.erasePages(hall.id, id));
    await keeping.attachments.tombstones.add(hall.id, { from: startedAt, to: endedAt ?? startedAt });
    await server.ask({ type: 'forgetMeeting', id });
  }
  await eraseStaleRecords(keeping, server);
}

/** Returns whether they had come to it. Its record is left alone if it does not name them. */
async function eraseFrom(
  keeping: Keeping,
  server: HallServer,
  meeting: MeetingRow,
  ids: Set<string>,
): Promise<boolean> {
  const read = <Part extends RecordPart>(part: Part) => readRecords(keeping.halls, server.state, [meeting], part);
  const entries = [];
  for await (const { rows } of read('attendance')) entries.push(...rows.filter(({ id }) => ids.has(id)));
  if (entries.length === 0 || !meeting.record) return false;
  const names = new Set(entries.filter(({ stay }) => stay).map(shownName));
  const parts: [RecordPart, string[]][] = [];
  for (const part of RECORD_PARTS) {
    const pages = [];
    for await (const { rows } of read(part)) pages.push(JSON.stringify(without(part, rows, ids, names)));
    parts.push([part, pages]);
  }
  await server.ask({ type: 'replaceRecord', id: meeting.id, was: meeting.record.id, next: pageRecord(newId(), parts) });
  await eraseStaleRecords(keeping, server);
  return names.size > 0;
}

export interface Erased {
  /** How many they had come to. */
  readonly meetings: number;
  /** The ids of those that have recordings, which may show or name them and are left as they are. */
  readonly recorded: string[];
}

/** Undefined if the hall does not know them. `email` is in lower case. If it fails, doing it again finishes it. */
export async function erasePerson(
  keeping: Keeping,
  server: HallServer,
  { id, email }: { readonly id?: string; readonly email?: string },
): Promise<Erased | undefined> {
  const { state } = server;
  const { links, people } = state.rows;
  await eraseDeleted(keeping, server);
  const isTheirs = (row: { id: string; email: string }): boolean => row.id === id || foldCase(row.email) === email;
  const known = [
    ...[...links.values()].filter(({ kind, subject }) => kind === 'personal' || subject),
    ...people.values(),
  ];
  const found = new Set(known.filter(isTheirs).map((row) => ('attendee' in row ? row.attendee : row.id)));
  for await (const { rows } of readRecords(keeping.halls, state, meetingsOf(state), 'attendance'))
    for (const entry of rows) if (isTheirs(entry)) found.add(entry.id);
  if (found.size === 0) return undefined;
  const ids = selvesOf(state, found);
  checkAway(state, ids);
  const attended: string[] = [];
  for (const meeting of meetingsOf(state).filter(({ record }) => record))
    if (await eraseFrom(keeping, server, meeting, ids)) attended.push(meeting.id);
  await server.ask({ type: 'forgetPerson', ids: [...ids] });
  const all = await keeping.attachments.catalog.list(state.hall.id);
  return {
    meetings: attended.length,
    recorded: attended.filter((one) => piecesOf(one, meetingsOf(state), all).length > 0),
  };
}

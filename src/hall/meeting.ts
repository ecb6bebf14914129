/** How one sitting of a hall begins and ends. */
import { isForMeeting } from '../protocol/attachments.ts';
import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT } from '../protocol/limits.ts';
import type { Decision } from './decision.ts';
import { endPrivateTalk } from './groups/private-talk.ts';
import { writeRecord } from './record.ts';
import type { MeetingRow, PersonRow } from './rows.ts';
import type { HallState } from './state.ts';

/** A meeting is over once the hall has been empty for this long. */
export const EMPTY_MS = 30 * 60_000;

/** After it has expired. By then nobody is still seated by it, and no course platform waits to be told who was. */
const VOUCHED_KEPT_MS = 7 * 86_400_000;

/** Does nothing if one is going on. Polls that were opened beforehand belong to it, and so do recent captions. */
export function beginMeeting(decision: Decision, details: Partial<MeetingRow> = {}): void {
  const { state, now } = decision;
  if (state.meeting || decision.beginsMeeting) return;
  decision.beginsMeeting = true;
  const audienceShown = state.hall.audience === 'everyone' || undefined;
  decision.put('meetings', { id: decision.newId(), startedAt: now, endedAt: null, audienceShown, ...details });
  // Nobody saw these. They would put the meeting's own captions days into its file.
  for (const { id, at } of state.rows.captions.values()) if (now - at >= EMPTY_MS) decision.drop('captions', id);
}

/** When the last person left, if that was so long ago that the meeting is over. */
export function lapsedAt({ meeting, members, rows }: HallState, now: WallTime): number | undefined {
  if (!meeting || members.size > 0) return undefined;
  let leftAt = meeting.startedAt;
  for (const stay of rows.attendance.values()) leftAt = Math.max(leftAt, stay.leftAt ?? now);
  return now - leftAt >= EMPTY_MS ? leftAt : undefined;
}

/** The hall stays open, so whoever comes next begins a meeting. Those in the lobby go on waiting. */
export function lapse(decision: Decision): void {
  const at = lapsedAt(decision.state, decision.now);
  if (at === undefined) return;
  dropAttachments(decision, at);
  endMeeting(decision, at);
}

/** End for everyone, which also closes the hall. A second press leaves alone those who wait for the next meeting. */
export function closeHall(decision: Decision): void {
  const { state, now } = decision;
  const { hall, members, observers, lobby } = state;
  if (hall.ended) return;
  decision.events.push({ type: 'hall', hall: { ...hall, ended: true } });
  for (const member of members.values()) endPrivateTalk(decision, member);
  for (const connection of [...members.keys(), ...observers.keys(), ...lobby.keys()]) {
    decision.events.push({ type: 'left', connection });
    decision.dismiss(connection, 'ended', 'The host has ended the meeting.');
  }
  dropAttachments(decision, Number.POSITIVE_INFINITY);
  endMeeting(decision, now);
}

/** One that was asked for after the meeting's end is meant for the next. */
function dropAttachments(decision: Decision, endedAt: number): void {
  for (const one of decision.state.rows.attachments.values())
    if (isForMeeting(one) && one.createdAt <= endedAt) decision.drop('attachments', one.id);
}

/** Turns the meeting's rows into its record, which never changes. */
export function endMeeting(decision: Decision, endedAt: number): void {
  const { state } = decision;
  const { meeting, members, rows } = state;
  if (!meeting) return;
  const { record, pages } = writeRecord(state, decision.newId(), endedAt);
  const hosts = [...members.values()].filter(({ attendee }) => attendee.role === 'host');
  const hostLinks = [...new Set(hosts.flatMap(({ person }) => rows.people.get(person)?.link ?? []))];
  decision.events.push({ type: 'record', meeting: meeting.id, pages });
  decision.put('meetings', { ...meeting, endedAt, attended: rows.attendance.size, record, hostLinks });
  decision.events.push({ type: 'clear' });
  for (const person of rows.people.values()) endGrants(decision, person);
  forgetLongestUnseen(decision);
  forgetVouched(decision, endedAt - VOUCHED_KEPT_MS);
}

/** A blanked camera stays so, and a personal link keeps its captioner. A role on such a link is the link's. */
function endGrants(decision: Decision, person: PersonRow): void {
  const { blanked, captioner, ...rest } = person.grants;
  const personal = person.attendee === person.id;
  if (Object.values(rest).some((grant) => grant !== undefined) || (captioner && !personal))
    decision.put('people', { ...person, grants: { blanked, captioner: personal ? captioner : undefined } });
}

function forgetLongestUnseen(decision: Decision): void {
  const { people } = decision.state.rows;
  if (people.size <= MAX_KEPT.people) return;
  const unbarred = [...people.values()].filter(({ removed, grants }) => !removed && !grants.blanked);
  unbarred.sort((a, b) => b.seatedAt - a.seatedAt);
  for (const { id } of unbarred.slice(MAX_KEPT.people)) decision.drop('people', id);
}

/** Their person gets the same id with the next. */
function forgetVouched(decision: Decision, expiredBefore: number): void {
  for (const { id, subject, expiresAt } of decision.state.rows.links.values())
    if (subject && Number(expiresAt) < expiredBefore) decision.drop('links', id);
}

/** Hides the meetings that ended before then, as `deleteMeeting` does, and forgets whoever has not come since. Bars stay. */
export function expire(decision: Decision, before: number): void {
  const { state } = decision;
  for (const { id, endedAt, deleted } of state.rows.meetings.values())
    if (!deleted && (endedAt ?? before) < before) deleteMeeting(decision, id);
  for (const { id, seatedAt, removed, grants } of state.rows.people.values())
    if (seatedAt < before && !removed && !grants.blanked && !state.attendanceOf(id)) decision.drop('people', id);
  if (!state.meeting) forgetVouched(decision, before);
}

export function setPlayback(decision: Decision, id: string, change: MeetingRow['playback']): void {
  const meeting = decision.find('meetings', id, 'meeting');
  if (change?.published && meeting.endedAt === null)
    throw new PeerError('limit', 'That meeting is still going on. End it first.');
  decision.put('meetings', { ...meeting, playback: { ...meeting.playback, ...change } });
}

/** Oldest first, with the one that goes on. */
export function meetingsOf({ rows }: HallState): MeetingRow[] {
  return [...rows.meetings.values()].filter(({ deleted }) => !deleted);
}

/** Hides it at once. Whoever asked then erases its record and recordings, and says `forgetMeeting`. */
export function deleteMeeting(decision: Decision, id: string): void {
  const meeting = decision.find('meetings', id, 'meeting');
  if (meeting.endedAt === null) throw new PeerError('limit', 'That meeting is still going on. End it first.');
  decision.put('meetings', { ...meeting, deleted: true });
}

/** The meeting that was going on during that time, or the first of them. */
export function meetingDuring(meetings: Iterable<MeetingRow>, from: number, to: number): MeetingRow | undefined {
  return [...meetings].find(({ startedAt, endedAt }) => startedAt <= to && (endedAt === null || from <= endedAt));
}

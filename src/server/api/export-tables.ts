/** What a host takes away from a meeting, as tables with a header. */

import { identityOf } from '../../hall/roster-person.ts';
import { type AttendanceRow, endStay, isLinkAlive, type LinkRow, type PersonRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import type { Cell } from './export-csv.ts';

/** A spreadsheet reads this as a time, which it does not with ISO 8601's T and Z. */
function time(ms: number): string {
  return new Date(ms).toISOString().slice(0, 19).replace('T', ' ');
}

function yesOrNo(value: boolean): string {
  return value ? 'yes' : 'no';
}

function attendanceRow({ rows }: HallState, person: PersonRow, stays: readonly AttendanceRow[], now: number): Cell[] {
  const role = rows.links.get(person.link ?? '')?.kind === 'host' ? 'host' : (person.grants.role ?? 'attendee');
  const present = stays.some(({ leftAt }) => leftAt === null);
  const presentMs = stays.reduce((sum, stay) => sum + endStay(stay, now).presentMs, 0);
  return [
    person.name,
    person.affiliation,
    person.email,
    role,
    time(Math.min(...stays.map(({ firstAt }) => firstAt))),
    present ? '' : time(Math.max(...stays.map(({ leftAt }) => leftAt ?? now))),
    // Whole minutes, since a decimal point makes a date of a number in some countries.
    Math.round(presentMs / 60_000),
    present ? 'present' : person.removed ? 'removed' : 'left',
  ];
}

/** Those who came, in that order, and then those on the roster who did not. */
export function attendanceTable(state: HallState, now: number): Cell[][] {
  const { people, attendance, links } = state.rows;
  const came = new Map<string, { person: PersonRow; stays: AttendanceRow[] }>();
  for (const person of people.values()) {
    const stay = attendance.get(person.id);
    // Someone whose personal link was replaced is still one person.
    const key = links.get(person.id)?.kind === 'personal' ? identityOf(person) : person.id;
    if (stay) came.set(key, { person, stays: [...(came.get(key)?.stays ?? []), stay] });
  }
  const absent = [...links.values()].filter(
    (link) => link.kind === 'personal' && !link.revoked && !people.has(link.id) && !came.has(identityOf(link)),
  );
  const absentees = new Map(absent.map((link) => [identityOf(link), link])).values();
  return [
    ['name', 'affiliation', 'email', 'role', 'first in (UTC)', 'last out (UTC)', 'minutes present', 'status'],
    ...Array.from(came.values(), ({ person, stays }) => attendanceRow(state, person, stays, now)),
    ...Array.from(absentees, ({ name, affiliation, email }) => [
      name,
      affiliation,
      email,
      'attendee',
      '',
      '',
      0,
      'absent',
    ]),
  ];
}

export function questionsTable(state: HallState): Cell[][] {
  const questions = Array.from(state.rows.questions.values(), (row) => state.question(row));
  return [
    ['time (UTC)', 'name', 'question', 'upvotes', 'answered'],
    ...questions.map(({ at, name, text, upvotes, answered }) => [time(at), name, text, upvotes, yesOrNo(answered)]),
  ];
}

/** One row an option. Who voted for what stays in the hall. */
export function pollsTable(state: HallState): Cell[][] {
  const polls = Array.from(state.rows.polls.values(), (row) => state.poll(row));
  return [
    ['poll', 'time (UTC)', 'question', 'state', 'option', 'votes', 'voters'],
    ...polls.flatMap((poll, i) =>
      poll.options.map((option, j) => [
        i + 1,
        time(poll.at),
        poll.question,
        poll.state,
        option,
        poll.counts[j],
        poll.voters,
      ]),
    ),
  ];
}

export function chatTable({ rows }: HallState): Cell[][] {
  return [
    ['time (UTC)', 'name', 'host', 'message'],
    ...Array.from(rows.chat.values(), ({ at, name, fromHost, text }) => [time(at), name, yesOrNo(fromHost), text]),
  ];
}

export function livingPersonalLinks({ rows }: HallState, now: number): LinkRow[] {
  return [...rows.links.values()].filter((link) => link.kind === 'personal' && isLinkAlive(link, now));
}

export function invitationsTable(state: HallState, now: number, urlOf: (link: LinkRow) => string): Cell[][] {
  return [
    ['name', 'affiliation', 'email', 'url'],
    ...livingPersonalLinks(state, now).map((link) => [link.name, link.affiliation, link.email, urlOf(link)]),
  ];
}

/** What a host takes away from meetings, as the rows of tables. */
import type { CountedPoll } from '../../hall/record.ts';
import { joinStays, type RegisterLine } from '../../hall/register.ts';
import { type AnswerRow, isLinkAlive, type LinkRow, type MeetingRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { namesakeKey, shownName } from '../../protocol/names.ts';
import type { ChatLine, Question } from '../../protocol/talk.ts';
import type { Cell } from './export-csv.ts';

/** A spreadsheet reads this as a time, which it does not with ISO 8601's T and Z. */
function time(ms: number): string {
  return new Date(ms).toISOString().slice(0, 19).replace('T', ' ');
}

/** Whole ones, since a decimal point makes a date of a number in some countries. */
export function minutes(ms: number): number {
  return Math.round(ms / 60_000);
}

function yesOrNo(value: boolean): string {
  return value ? 'yes' : 'no';
}

export const HEADERS = {
  attendance: ['name', 'affiliation', 'email', 'role', 'first in (UTC)', 'last out (UTC)', 'minutes present', 'status'],
  questions: ['time (UTC)', 'name', 'question', 'upvotes', 'answered', 'anonymous'],
  polls: ['poll', 'time (UTC)', 'question', 'state', 'option', 'votes', 'voters', 'correct', 'seconds'],
  chat: ['time (UTC)', 'name', 'host', 'message'],
  answers: ['groups began (UTC)', 'task', 'group', 'people', 'answer', 'time (UTC)'],
  invitations: ['name', 'affiliation', 'email', 'url'],
};

/** Over all the meetings that the line has. */
export function attendanceRow({ who, last, stays }: RegisterLine, name: string, removed: boolean): Cell[] {
  const person = [name, who.affiliation, who.email, last?.role ?? who.role ?? 'attendee'];
  if (!last) return [...person, '', '', 0, 'absent'];
  const { firstAt, leftAt, presentMs } = stays.filter((stay) => stay !== undefined).reduce(joinStays);
  const status = leftAt === null ? 'present' : removed ? 'removed' : 'left';
  return [...person, time(firstAt), leftAt === null ? '' : time(leftAt), minutes(presentMs), status];
}

/** Numbers the lines that nothing else tells apart. */
export function distinctNames(lines: readonly RegisterLine[]): string[] {
  const counts = new Map<string, number>();
  return lines.map(({ who: { name, affiliation, email } }) => {
    const key = `${namesakeKey(name)}\n${affiliation}\n${email}`;
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    return shownName({ name, namesake: count > 1 ? count : undefined });
  });
}

export function registerHeader(meetings: readonly MeetingRow[]): Cell[] {
  return ['name', 'affiliation', 'email', ...meetings.map(({ startedAt }) => `${time(startedAt)} UTC`)];
}

/** The cell of a meeting that they missed is empty, and that of a moment's visit is 0. */
export function registerRow({ who, stays }: RegisterLine, name: string, meetings: readonly MeetingRow[]): Cell[] {
  return [name, who.affiliation, who.email, ...meetings.map((_, i) => (stays[i] ? minutes(stays[i].presentMs) : ''))];
}

export function questionRow(question: Question): Cell[] {
  const { at, text, upvotes, answered, anonymous = false } = question;
  return [time(at), shownName(question), text, upvotes, yesOrNo(answered), yesOrNo(anonymous)];
}

/** One row an option. The last two cells are empty for a poll with no right answer, and with no countdown. */
export function pollRows(poll: CountedPoll, number: number): Cell[][] {
  const { at, question, state, options, counts, voters, correct, seconds = '' } = poll;
  const right = (i: number): string => (correct === undefined ? '' : yesOrNo(i === correct));
  return options.map((option, i) => [number, time(at), question, state, option, counts[i], voters, right(i), seconds]);
}

export function chatRow(line: ChatLine): Cell[] {
  return [time(line.at), shownName(line), yesOrNo(line.fromHost), line.text];
}

export function answerRow({ startedAt, task = '', number, name, names, text, at }: AnswerRow): Cell[] {
  return [time(startedAt), task, name ?? number, names.join('; '), text, time(at)];
}

export function livingPersonalLinks({ listedLinks }: HallState, now: WallTime): LinkRow[] {
  return listedLinks.filter((link) => link.kind === 'personal' && isLinkAlive(link, now));
}

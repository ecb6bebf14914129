/**
 * What is kept of an ended meeting. It is stored in pages of JSON, each small enough to be read between two frames of
 * voice. Votes are kept as totals, so it does not say who voted for what.
 */
import type { Grants } from '../protocol/messages.ts';
import type { Named } from '../protocol/names.ts';
import type { Caption, ChatLine, Poll, Question } from '../protocol/talk.ts';
import type { PagedRecord } from './events.ts';
import {
  type AnswerRow,
  endStay,
  type LinkRow,
  type MeetingRow,
  RECORD_PARTS,
  type RecordPart,
  type TurnRow,
  withoutAuthor,
} from './rows.ts';
import type { HallState } from './state.ts';

/** A page ends with the row that takes it past this many characters. */
const PAGE_CHARACTERS = 48_000;

/** Someone who came, or who was on the class list and did not. */
export interface AttendanceEntry extends Named {
  readonly id: string;
  /** The id of their personal link or their browser. */
  readonly person: string;
  readonly affiliation: string;
  readonly email: string;
  readonly role?: Grants['role'];
  /** Left out for someone absent. `leftAt` is null while they are in. */
  readonly stay?: { readonly firstAt: number; readonly leftAt: number | null; readonly presentMs: number };
  readonly removed?: true;
}

export type CountedPoll = Poll & { readonly counts: readonly number[] };

export interface RecordRows {
  attendance: AttendanceEntry;
  chat: ChatLine;
  questions: Question;
  polls: CountedPoll;
  captions: Caption;
  answers: AnswerRow;
  turns: TurnRow;
}

export function absentee({ id, kind, name, affiliation, email, role }: LinkRow): AttendanceEntry {
  return { id, person: id, name, affiliation, email, role: kind === 'host' ? kind : role };
}

function attendanceOf({ rows, listedLinks }: HallState, now: WallTime): AttendanceEntry[] {
  const came = Array.from(rows.attendance.values(), (row) => {
    const { id, person, name, namesake, affiliation, email, role, removed, firstAt, leftAt } = row;
    const stay = { firstAt, leftAt, presentMs: endStay(row, now).presentMs };
    return { id, person, name, namesake, affiliation, email, role, stay, removed };
  });
  const missing = listedLinks.filter(
    ({ id, kind, revoked }) => kind === 'personal' && !revoked && !rows.attendance.has(id),
  );
  return [...came, ...missing.map(absentee)];
}

const PRESENT: { [Part in RecordPart]: (state: HallState, now: WallTime) => RecordRows[Part][] } = {
  attendance: attendanceOf,
  chat: ({ rows }) => Array.from(rows.chat.values(), withoutAuthor),
  questions: (state) => Array.from(state.rows.questions.values(), (row) => state.question(row)),
  polls: (state) => [...state.rows.polls.values()].flatMap((row) => (row.state === 'draft' ? [] : state.poll(row))),
  captions: ({ rows }) => [...rows.captions.values()],
  answers: ({ rows }) => [...rows.answers.values()].sort((a, b) => a.startedAt - b.startedAt || a.number - b.number),
  turns: ({ rows }) => [...rows.turns.values()],
};

/** One part of the present meeting's record, as it stands. */
export function presentRows<Part extends RecordPart>(state: HallState, part: Part, now: WallTime): RecordRows[Part][] {
  return PRESENT[part](state, now);
}

function finalRows(state: HallState, part: RecordPart, endedAt: number): object[] {
  if (part === 'polls')
    return presentRows(state, part, endedAt).map((poll) => ({ ...poll, state: 'closed', closesAt: undefined }));
  if (part !== 'attendance') return presentRows(state, part, endedAt);
  return presentRows(state, part, endedAt).map((entry) =>
    entry.stay?.leftAt === null ? { ...entry, stay: { ...entry.stay, leftAt: endedAt } } : entry,
  );
}

function paginate(rows: readonly object[]): string[] {
  const pages: string[][] = [];
  let characters = Number.POSITIVE_INFINITY;
  for (const row of rows) {
    if (characters > PAGE_CHARACTERS) {
      pages.push([]);
      characters = 0;
    }
    const text = JSON.stringify(row);
    pages[pages.length - 1].push(text);
    characters += text.length;
  }
  return pages.map((texts) => `[${texts.join()}]`);
}

export function writeRecord(state: HallState, id: string, endedAt: number): PagedRecord {
  return pageRecord(
    id,
    RECORD_PARTS.map((part) => [part, paginate(finalRows(state, part, endedAt))]),
  );
}

/** `id` is new for each try, so that an owner who has been deposed overwrites nothing. */
export function pageRecord(id: string, parts: readonly (readonly [RecordPart, readonly string[]])[]): PagedRecord {
  const counts = Object.fromEntries(parts.map(([part, texts]) => [part, texts.length]));
  const record = { id, pages: counts };
  const pages = parts.flatMap(([part, texts]) => pageKeys({ record }, part).map((key, i) => ({ key, text: texts[i] })));
  return { record, pages };
}

/** In order. */
export function pageKeys({ record }: Pick<MeetingRow, 'record'>, part: RecordPart): string[] {
  return Array.from({ length: record?.pages[part] ?? 0 }, (_, i) => `${record?.id}.${part}.${i}`);
}

/** What is stored of a hall and its present meeting: tables of plain rows, each with an id. Times are in ms since 1970. */

import type { Attachment } from '../protocol/attachments.ts';
import type { GroupLine, GroupTitle, Round } from '../protocol/groups.ts';
import type { HallInfo, HallSettings } from '../protocol/hall-info.ts';
import type { Grants, Switch } from '../protocol/messages.ts';
import type { Named } from '../protocol/names.ts';
import type { Program } from '../protocol/program.ts';
import type { PageRun, SlidePage, Stroke } from '../protocol/slides.ts';
import type { Caption, ChatLine, Note, Poll } from '../protocol/talk.ts';

export const HALL_FORMAT = 2;

export interface HallRow extends HallInfo {
  /** Missing from a hall that was stored without meetings, until upgrade.ts has seen it. */
  readonly format?: typeof HALL_FORMAT;
  readonly createdAt: number;
  /** The hall is closed: a host ended the last meeting, and everyone waits until a host comes in. */
  readonly ended: boolean;
  /** The lecturers who run it, each by an address, a token's name or a provider's `subject:`, in lower case but for the last. */
  readonly owners?: readonly string[];
}

export interface LinkRow {
  readonly id: string;
  readonly secret: string;
  /** A personal link stands for one person. The others may be shared. */
  readonly kind: 'host' | 'invitation' | 'personal';
  readonly name: string;
  readonly affiliation: string;
  readonly email: string;
  /** Of a personal link, whose person has this role in every meeting. */
  readonly role?: 'cohost';
  /** Of a personal link: the group that the class list gives them. */
  readonly group?: string;
  readonly createdAt: number;
  readonly expiresAt: number | null;
  readonly revoked: boolean;
  /** What it said before a host corrected it. A class list that still says so means this link, and undoes nothing. */
  readonly listed?: Pick<LinkRow, 'name' | 'affiliation' | 'email'>;
  /** The id of the withdrawn link in whose place it was given. */
  readonly renews?: string;
  /** How often it has been stored since the hall was made. */
  readonly revision?: number;
  /**
   * Whom a course platform (`user:`, `guest:`) or the sign-on provider (`subject:`) has vouched for. Such a link is given
   * at the door for some hours, is on no list, and stands for one person even as a host's. The next three come with it.
   */
  readonly subject?: string;
  /** The id of their link on the class list. */
  readonly standsFor?: string;
  readonly skipsLobby?: true;
  readonly returnUrl?: string;
}

/**
 * A personal link or a browser that has been let in. It has one seat and one vote, and is what a host removes. Its id is
 * the link's, or else the hash of the browser's key.
 */
export interface PersonRow {
  readonly id: string;
  /** What it last came by. Null for someone who walked into an open hall. */
  readonly link: string | null;
  /** Of a personal link: the hash of the key of the browser that last opened it. */
  readonly browser?: string;
  /** The id in attendance of whoever last used it, as the next three fields describe them. */
  readonly attendee: string;
  readonly name: string;
  readonly affiliation: string;
  readonly email: string;
  readonly seatedAt: number;
  /** A `role` of host is not kept here: it lasts only as long as the link. */
  readonly grants: Grants;
  /** What a host has switched off, and their client may not have heard of. */
  readonly switchedOff?: readonly (Switch | 'stage')[];
  readonly removed: boolean;
  readonly removedAt?: number;
  /** Kept only while they are removed: the claim that they came with. Whoever makes it again stays out. */
  readonly barredClaim?: string;
}

/** One attendee's stays in one meeting. Its id is the same in every meeting: see `attendeeId`. */
export interface AttendanceRow extends Named {
  readonly id: string;
  readonly person: string;
  readonly affiliation: string;
  readonly email: string;
  readonly role?: Grants['role'];
  readonly firstAt: number;
  /** When the present or last stay began, and ended: null while they are in. */
  readonly cameAt: number;
  readonly leftAt: number | null;
  /** The length of all stays that have ended. */
  readonly presentMs: number;
  /** How long they have been away in all, each time to come back by a dead link. All of the grace once they leave. */
  readonly graceUsedMs?: number;
  readonly removed?: true;
}

/** A host's word that the attendee with this id is the same person as another. */
export interface MatchRow {
  readonly id: string;
  readonly to: string;
}

export const RECORD_PARTS = ['attendance', 'chat', 'questions', 'polls', 'captions', 'answers', 'turns'] as const;
export type RecordPart = (typeof RECORD_PARTS)[number];

export type Callback = 'end' | 'recording' | 'attendance';

/** What a course platform has asked of one meeting. */
export interface Booking {
  /** The platform's name for the hall. */
  readonly meetingID: string;
  readonly name: string;
  readonly createTime: number;
  readonly passwords: { readonly attendee: string; readonly moderator: string };
  readonly record: 'never' | 'allowed' | 'at once';
  readonly returnUrl?: string;
  readonly meta: Readonly<Record<string, string>>;
  /** Those in which it departs from the defaults. */
  readonly settings: Partial<HallSettings>;
  /** Opens the meeting's playback, while that is published. */
  readonly playKey: string;
  /** What the platform is still to be told. */
  readonly owed?: { readonly callbacks: readonly Callback[]; readonly tries: number; readonly dueAt: number };
}

export interface MeetingRow {
  readonly id: string;
  readonly startedAt: number;
  /** Null while it goes on. The fields below come with the end. */
  readonly endedAt: number | null;
  /** How many attendees it had. */
  readonly attended?: number;
  /** Names its record, and says how many pages each part has. */
  readonly record?: { readonly id: string; readonly pages: Readonly<Partial<Record<RecordPart, number>>> };
  /** The links of the hosts who were seated at the end. */
  readonly hostLinks?: readonly string[];
  /** A host has deleted it, and the row stays only until its record and recordings are gone. */
  readonly deleted?: true;
  /** The id of a record that has been replaced, until its pages are gone. */
  readonly staleRecord?: string;
  /** Everyone could see the audience throughout. */
  readonly audienceShown?: true;
  readonly playback?: { readonly name?: string; readonly published?: boolean };
  readonly booking?: Booking;
}

/** Who has, or last had, a seat. Its id is the seat's number. */
export interface SeatRow {
  readonly id: string;
  readonly person: string;
  readonly leftAt: number | null;
}

export interface ChatRow extends ChatLine {
  /** The person who wrote it. No client and no record gets this. */
  readonly by?: string;
}

export function withoutAuthor<Row extends ChatRow>({ by: _by, ...line }: Row): Omit<Row, 'by'> {
  return line;
}

export interface QuestionRow extends ChatRow {
  readonly anonymous?: true;
  readonly answered: boolean;
}

export interface NoteRow extends Omit<Note, 'mine'> {
  /** The ids in attendance of whoever wrote it and, unless it is for all hosts, of its reader. */
  readonly writer: string;
  readonly reader?: string;
}

/** Its file and its rendered pages are stored apart from the rows. */
export interface DeckRow {
  readonly id: string;
  readonly name: string;
  readonly pages: number;
  /** Of the file that was uploaded. */
  readonly bytes: number;
  readonly extension: 'pdf' | 'png' | 'jpg' | 'webp' | 'zip';
  /** Of the file and its rendered pages together. */
  readonly storedBytes: number;
  readonly createdAt: number;
  /** The id in attendance of the speaker who uploaded it or was given it. Hosts have every deck. */
  readonly owner?: string;
  /** While the file is offered to everyone: the unguessable part of its address. */
  readonly offer?: string;
}

/** The id of the row in a table that has only one. */
export const ONLY = 'only';

export interface ProjectorRow {
  readonly id: typeof ONLY;
  /** `by` is the person who turned to it. */
  readonly up: (SlidePage & { readonly by?: string }) | null;
  readonly shown: readonly PageRun[];
}

export interface StrokeRow extends Stroke, SlidePage {}

/** A page was put up. Its id is its number in the meeting, from 0. */
export interface TurnRow extends SlidePage {
  readonly id: string;
  readonly at: number;
}

export interface ProgramRow extends Omit<Program, 'question' | 'groups'> {
  readonly id: typeof ONLY;
  /** The id of the question or the group's answer that is on the screen. */
  readonly question?: string;
  /** One that is `over` stays with its groups until the next, so that an answer can be handed in late. */
  readonly groups?: Round & { readonly over?: true };
}

export interface GroupRow extends GroupTitle {
  readonly id: string;
  /** In the order in which they joined, seated or not. */
  readonly people: readonly string[];
  /** Those of them who let it see them in spite of their veil. */
  readonly unveiled: readonly string[];
  readonly help?: true;
}

export interface GroupLineRow extends GroupLine {
  readonly group: string;
}

/** Its id is the group's. */
export interface AnswerRow extends GroupTitle, Pick<Round, 'startedAt' | 'task'> {
  readonly id: string;
  readonly at: number;
  readonly names: readonly string[];
  readonly text: string;
}

export interface PollRow extends Omit<Poll, 'voters' | 'counts'> {
  /** What is left of the votes that were cast before it last closed: the totals, and who took part. */
  readonly counted?: { readonly counts: readonly number[]; readonly people: readonly string[] };
}

/** One person's vote in a poll, or, with option 0, upvote of a question. */
export interface VoteRow {
  readonly id: string;
  readonly subject: string;
  readonly person: string;
  readonly option: number;
}

export interface Tables {
  links: LinkRow;
  people: PersonRow;
  matches: MatchRow;
  meetings: MeetingRow;
  attachments: Attachment;
  decks: DeckRow;
  /** The hall's drafts, and the other polls of the present meeting. */
  polls: PollRow;
  attendance: AttendanceRow;
  seats: SeatRow;
  chat: ChatRow;
  questions: QuestionRow;
  votes: VoteRow;
  captions: Caption;
  notes: NoteRow;
  projector: ProjectorRow;
  strokes: StrokeRow;
  program: ProgramRow;
  groups: GroupRow;
  groupChat: GroupLineRow;
  answers: AnswerRow;
  turns: TurnRow;
}

export type Table = keyof Tables;

/** These are emptied when a meeting ends. */
export const MEETING_TABLES: readonly Table[] = [
  'attendance',
  'seats',
  'chat',
  'questions',
  'votes',
  'captions',
  'notes',
  'projector',
  'strokes',
  'program',
  'groups',
  'groupChat',
  'answers',
  'turns',
];
export const TABLES: readonly Table[] = [
  'links',
  'people',
  'matches',
  'meetings',
  'attachments',
  'decks',
  'polls',
  ...MEETING_TABLES,
];

/** Rows are in the order in which they were first stored. */
export type StoredHall = { readonly hall: HallRow } & { readonly [Name in Table]?: readonly Tables[Name][] };

export function isLinkAlive({ revoked, expiresAt }: LinkRow, now: WallTime): boolean {
  return !revoked && (expiresAt === null || now < expiresAt);
}

/** Whether it carries a name, and is the same person in any browser. */
export function standsForOne(link: LinkRow | null | undefined): boolean {
  return link?.kind === 'personal' || link?.subject !== undefined;
}

export function endStay(row: AttendanceRow, at: number): AttendanceRow {
  if (row.leftAt !== null) return row;
  return { ...row, leftAt: Math.max(at, row.cameAt), presentMs: row.presentMs + Math.max(0, at - row.cameAt) };
}

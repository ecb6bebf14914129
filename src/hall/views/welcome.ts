/** All that one viewer may know of a hall, and the parts of it that bulletins send again. */

import type { Observer } from '../../protocol/attachments.ts';
import { REMOVED_SHOWN, TALK_BYTES, WELCOME_HANDS } from '../../protocol/limits.ts';
import {
  type Attendee,
  PROTOCOL_VERSION,
  type Removed,
  type RosterForm,
  type Waiting,
  type Welcome,
} from '../../protocol/messages.ts';
import { namesakeKey } from '../../protocol/names.ts';
import { runsHall, seesAudience } from '../../protocol/rights.ts';
import { SEATS_PER_SECTION } from '../../protocol/rungs.ts';
import { inRuns } from '../../protocol/sizes.ts';
import { ANONYMOUS, type Note, type Poll, type Question } from '../../protocol/talk.ts';
import type { Member } from '../events.ts';
import { noteFor } from '../notes.ts';
import type { PollRow, QuestionRow } from '../rows.ts';
import type { HallState } from '../state.ts';
import { infoOf } from './groups.ts';
import { handoutsOf, programOf, slideOf } from './screen.ts';

/** How much of the hall a viewer may know. All who have the same are sent the same. */
export type Visibility = 'host' | 'audience' | 'stageOnly';

export function visibilityOf(attendee: Attendee, { hall }: HallState): Visibility {
  if (runsHall(attendee)) return 'host';
  return seesAudience(attendee, hall) ? 'audience' : 'stageOnly';
}

export function pollsFor(visibility: Visibility, state: HallState, rows: PollRow[]): Poll[] {
  if (visibility === 'host') return rows.map((row) => state.poll(row));
  return rows
    .filter((row) => row.state !== 'draft')
    .map((row) =>
      row.state === 'closed' ? state.poll(row) : { ...state.poll(row), counts: null, correct: undefined },
    );
}

export function questionFor(visibility: Visibility, state: HallState, row: QuestionRow): Question {
  const question = state.question(row);
  if (visibility === 'host' || !row.anonymous) return question;
  return { ...question, name: ANONYMOUS, namesake: undefined, fromHost: false };
}

function notesFor(member: Member, state: HallState): Note[] {
  const notes = [...state.rows.notes.values()].flatMap((row) => noteFor(state, member, row) ?? []);
  return (inRuns(notes.reverse(), TALK_BYTES.welcomeNotes).next().value ?? []).reverse();
}

/** Namesakes are numbered behind those who have been seated, so that a host sees who waits under a name in use. */
export function waitingIn(state: HallState): Waiting[] {
  const { lobby, rows } = state;
  const counts = new Map<string, number>();
  return Array.from(lobby.values(), ({ connection, name, affiliation, link }) => {
    const key = namesakeKey(name);
    const number = (counts.get(key) ?? state.namesakes(key)) + 1;
    counts.set(key, number);
    return {
      id: connection,
      name,
      ...(number > 1 && { namesake: number }),
      affiliation,
      ...(rows.links.get(link ?? '')?.kind === 'personal' && { personal: true }),
    };
  });
}

export function removedOf(state: HallState): Removed[] {
  return state.removed
    .slice(0, REMOVED_SHOWN)
    .map(({ id, name, affiliation }) => ({ id, name, namesake: state.attendanceOf(id)?.namesake, affiliation }));
}

export function observersOf({ observers, hall }: HallState): Observer[] {
  return [...observers.values()].flatMap(({ attendee }) =>
    attendee.observer ? { ...attendee.observer, audience: seesAudience(attendee, hall) } : [],
  );
}

function attendeesFor(viewer: Member, state: HallState, form: RosterForm): Attendee[] {
  if (form === 'whole') return Array.from(state.members.values(), (member) => member.attendee);
  const own = [viewer, ...state.groups.matesOf(viewer)].map(({ attendee }) => attendee.seat);
  const seats = new Set([...state.publicSeats, ...own]);
  let hands = form === 'pages' ? WELCOME_HANDS : 0;
  for (const seat of state.handSeats) {
    if (hands-- === 0) break;
    seats.add(seat);
  }
  return [...seats].flatMap((seat) => state.inSeat(seat)?.attendee ?? []);
}

function* allQuestions(visibility: Visibility, state: HallState): Generator<Question> {
  for (const row of state.rows.questions.values()) yield questionFor(visibility, state, row);
}

/** Those that follow a welcome which had no room for them, each as it stands when it is reached. */
export function* questionsFrom(visibility: Visibility, state: HallState, ids: Iterable<string>): Generator<Question> {
  for (const id of ids) {
    const row = state.rows.questions.get(id);
    if (row) yield { ...questionFor(visibility, state, row), backlog: true };
  }
}

/** Its `questions` are the oldest, as many as there is room for. */
export function welcomeFor(member: Member, state: HallState, asked: RosterForm = 'whole'): Omit<Welcome, 'now'> {
  const { attendee, person } = member;
  const visibility = visibilityOf(attendee, state);
  const { questions, polls } = state.rows;
  const form = visibility === 'stageOnly' ? 'brief' : asked;
  const choices = [...polls.keys()].map((id) => [id, state.ballots(id).get(person)]);
  return {
    type: 'welcome',
    version: PROTOCOL_VERSION,
    seat: attendee.seat,
    hall: state.info,
    meeting: state.meeting?.id ?? null,
    attendees: attendeesFor(member, state, form),
    ...(asked === 'pages' && { pages: form === 'pages' ? Math.ceil(state.seatsEnd / SEATS_PER_SECTION) : 0 }),
    present: state.members.size,
    observers: observersOf(state),
    waiting: visibility === 'host' ? waitingIn(state) : [],
    removed: visibility === 'host' ? removedOf(state) : [],
    ...state.chatBefore(TALK_BYTES.welcomeChat),
    questions: inRuns(allQuestions(visibility, state), TALK_BYTES.welcomeQuestions).next().value ?? [],
    polls: pollsFor(visibility, state, [...polls.values()]),
    captions: [],
    ...(state.rows.captions.size > 0 && { earlierCaptions: true }),
    counted: [...polls.values()].flatMap((row) => (state.isCounted(row, person) ? row.id : [])),
    upvoted: [...questions.keys()].filter((id) => state.ballots(id).has(person)),
    voted: Object.fromEntries(choices.filter(([, option]) => option !== undefined)),
    notes: notesFor(member, state),
    slide: slideOf(state),
    program: programOf(state),
    handouts: handoutsOf(state),
    groups: visibility === 'host' ? Array.from(state.rows.groups.values(), (row) => infoOf(state, row)) : [],
  };
}

/** A host writes to one person or to the other hosts, and that person may answer. No record keeps it. */

import { PeerError } from '../protocol/errors.ts';
import { MAX_KEPT, TALK_RATES } from '../protocol/limits.ts';
import { shownName } from '../protocol/names.ts';
import type { RequestOf } from '../protocol/requests.ts';
import { mayAsk, runsHall } from '../protocol/rights.ts';
import type { Note } from '../protocol/talk.ts';
import { type Decision, forbid, notThere } from './decision.ts';
import type { Member } from './events.ts';
import { Pace, WRITING_FAST } from './pace.ts';
import type { NoteRow } from './rows.ts';
import type { HallState } from './state.ts';

/** Undefined for someone who may not read it. */
export function noteFor(state: HallState, member: Member, { writer, reader, ...note }: NoteRow): Note | undefined {
  const own = state.attendeeIdOf(member);
  if (reader === undefined ? !runsHall(member.attendee) : own !== reader && own !== writer) return undefined;
  return own === writer ? { ...note, mine: true } : note;
}

function readerOf(
  decision: Decision,
  member: Member,
  { seat, name: meant, replyTo }: RequestOf<'note'>,
): Pick<NoteRow, 'reader' | 'to'> {
  const { state } = decision;
  if (replyTo !== undefined) {
    if (seat !== undefined) forbid('A note goes to a seat or answers another, and not both.');
    const row = state.rows.notes.get(replyTo);
    const note = row && noteFor(state, member, row);
    if (!row || !note) notThere('message');
    if (!row.to) return { to: null };
    const [reader, to] = note.mine ? [row.reader, row.to] : [row.writer, { name: row.name, namesake: row.namesake }];
    // Otherwise two attendees could go on writing to each other, whatever the hall's rules.
    const other = state.attending(reader);
    if (other && !runsHall(other.attendee) && !runsHall(member.attendee)) forbid('They are no longer a host.');
    return { reader, to };
  }
  if (!runsHall(member.attendee)) forbid('Only a host can do that.');
  if (seat === undefined) return meant === undefined ? { to: null } : forbid('A note to one person needs their seat.');
  const other = decision.inSeat(seat);
  if (meant !== undefined && meant !== shownName(other.attendee))
    throw new PeerError('not-found', 'Someone else is in that seat now.');
  if (other.connection === member.connection) forbid('That is your own seat.');
  const { name, namesake, via } = other.attendee;
  if (via) forbid('They have not joined by browser, so they cannot read it.');
  return { reader: state.attendeeIdOf(other), to: { name, namesake } };
}

function post(decision: Decision, row: NoteRow, writer?: Member): void {
  const { state } = decision;
  const [oldest] = state.rows.notes.keys();
  if (state.rows.notes.size >= MAX_KEPT.notes) decision.drop('notes', oldest);
  decision.put('notes', row);
  decision.answer = { id: row.id };
  const readers = row.to ? [state.attending(row.reader)] : [...state.publicSeats].map((seat) => state.inSeat(seat));
  for (const one of new Set([writer, ...readers])) {
    const note = one && noteFor(state, one, row);
    if (one && note) decision.tell(one.connection, { type: 'note', ...note });
  }
}

/** From nobody in the hall. It waits for hosts who have yet to come. */
export function tellHosts(decision: Decision, name: string, text: string): void {
  post(decision, { id: decision.newId(), at: decision.now, name, fromHost: false, text, writer: '', to: null });
}

export class Notes {
  readonly #pace = new Pace(TALK_RATES.notes, WRITING_FAST);

  write(decision: Decision, member: Member, request: RequestOf<'note'>): void {
    const { state, now } = decision;
    const { name, namesake } = member.attendee;
    const fromHost = runsHall(member.attendee);
    if (!mayAsk(member.attendee)) forbid('A host has stopped you from writing.');
    const address = readerOf(decision, member, request);
    if (!fromHost) this.#pace.take(decision, member);
    const writer = state.attendeeIdOf(member);
    const row = { id: decision.newId(), at: now, name, namesake, fromHost, text: request.text, writer, ...address };
    post(decision, row, member);
  }
}

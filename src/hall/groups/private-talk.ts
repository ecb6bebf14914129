/** Two people who both agree become a group of their own. Nobody else is told, and nothing is stored. */

import { PeerError } from '../../protocol/errors.ts';
import { TALK_RATES } from '../../protocol/limits.ts';
import type { PrivateTalk } from '../../protocol/messages.ts';
import { isPublic, seesAudience } from '../../protocol/rights.ts';
import { type Decision, forbid } from '../decision.ts';
import type { Member, Pairing } from '../events.ts';
import { change } from '../floor.ts';
import { Pace, WRITING_FAST } from '../pace.ts';

function pair(
  decision: Decision,
  one: Member,
  other: Member,
  state: PrivateTalk['state'],
  by?: PrivateTalk['by'],
): void {
  const pairing: Pairing | undefined = state === 'ended' ? undefined : { state, other: other.connection };
  decision.events.push({ type: 'paired', connection: one.connection, pairing });
  const { seat, name, namesake } = other.attendee;
  decision.tell(one.connection, { type: 'private', state, seat, name, namesake, by });
}

/** Also takes back an invitation, or declines one. */
export function endPrivateTalk(decision: Decision, member: Member, byHost = false): void {
  const { pairings, members } = decision.state;
  const other = members.get(pairings.get(member.connection)?.other ?? '');
  const isEnded = (): boolean =>
    decision.events.some((event) => event.type === 'paired' && event.connection === member.connection);
  if (!other || isEnded()) return;
  pair(decision, member, other, 'ended', byHost ? 'host' : 'you');
  pair(decision, other, member, 'ended', byHost ? 'host' : 'other');
}

export function acceptPrivateTalk(decision: Decision, member: Member, seat: number): void {
  const { pairings, members } = decision.state;
  const pairing = pairings.get(member.connection);
  const other = pairing?.state === 'asked' ? members.get(pairing.other) : undefined;
  if (other?.attendee.seat !== seat) throw new PeerError('not-found', 'That invitation is not open any more.');
  for (const one of [member, other]) change(decision, one, { microphone: false });
  pair(decision, member, other, 'talking');
  pair(decision, other, member, 'talking');
}

/** The requests that have a rate. */
export class PrivateTalks {
  readonly #invitations = new Pace(
    TALK_RATES.invitations,
    'You have invited several people. Wait a little, then ask again.',
  );
  readonly #lines = new Pace(TALK_RATES.private, WRITING_FAST);

  ask(decision: Decision, member: Member, seat: number): void {
    const { state } = decision;
    if (!state.hall.privateTalk) forbid('A host has turned private talk off.');
    if (state.pairings.has(member.connection)) forbid('End your private talk, or answer the invitation to one, first.');
    if (state.groups.of(member)) forbid('You are in a group. You can talk privately once it ends.');
    this.#invitations.take(decision, member);
    const other = state.inSeat(seat);
    const known = other && other !== member && (seesAudience(member.attendee, state.hall) || isPublic(other.attendee));
    if (!known || state.pairings.has(other.connection) || state.groups.of(other))
      throw new PeerError('not-found', 'They are not available just now.');
    if (other.attendee.via) forbid('They have not joined by browser, so they cannot talk privately.');
    pair(decision, member, other, 'asking');
    pair(decision, other, member, 'asked');
  }

  say(decision: Decision, member: Member, text: string): void {
    const group = decision.state.groups.of(member);
    if (!group || group.row) forbid('You are not in a private talk.');
    this.#lines.take(decision, member);
    for (const { connection } of group.members)
      decision.tell(connection, { type: 'privateText', seat: member.attendee.seat, text });
  }
}

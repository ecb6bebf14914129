/** Two people who both agree talk apart from the hall. Nobody else is told, and nothing is stored. */

import { TokenBucket } from '../base/token-bucket.ts';
import { PeerError } from '../protocol/errors.ts';
import { TALK_RATES } from '../protocol/limits.ts';
import type { PrivateTalk } from '../protocol/messages.ts';
import { isPublic, seesAudience } from '../protocol/rights.ts';
import { type Decision, forbid } from './decision.ts';
import type { Member, Pairing } from './events.ts';
import { change } from './floor.ts';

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

/** The requests that have a rate. It is by person, so that connecting again is no way around it. */
export class PrivateTalks {
  readonly #rates = { invitations: new Map<string, TokenBucket>(), private: new Map<string, TokenBucket>() };

  ask(decision: Decision, member: Member, seat: number): void {
    const { state } = decision;
    if (!state.hall.privateTalk) forbid('A host has turned private talk off.');
    if (state.pairings.has(member.connection)) forbid('End your private talk, or answer the invitation to one, first.');
    this.#pace(decision, member, 'invitations', 'You have invited several people. Wait a little, then ask again.');
    const other = state.inSeat(seat);
    const known = other && other !== member && (seesAudience(member.attendee, state.hall) || isPublic(other.attendee));
    if (!known || state.pairings.has(other.connection))
      throw new PeerError('not-found', 'They are not available just now.');
    if (other.attendee.via) forbid('They have not joined by browser, so they cannot talk privately.');
    pair(decision, member, other, 'asking');
    pair(decision, other, member, 'asked');
  }

  say(decision: Decision, member: Member, text: string): void {
    const other = decision.state.partnerOf(member.connection) ?? forbid('You are not in a private talk.');
    this.#pace(decision, member, 'private', 'You are writing very fast. Wait a moment, then send it.');
    for (const { connection } of [member, other])
      decision.tell(connection, { type: 'privateText', seat: member.attendee.seat, text });
  }

  #pace({ now }: Decision, { person }: Member, what: 'invitations' | 'private', refusal: string): void {
    const rate = this.#rates[what].get(person) ?? new TokenBucket(TALK_RATES[what]);
    this.#rates[what].set(person, rate);
    if (!rate.take(1, now)) throw new PeerError('slow-down', refusal);
  }
}

/** How a round of groups begins, goes on and ends. */
import { PeerError } from '../../protocol/errors.ts';
import type { Round } from '../../protocol/groups.ts';
import { GROUP_SIZE, MAX_COUNTDOWN_SECONDS } from '../../protocol/limits.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { runsHall, takesPart } from '../../protocol/rights.ts';
import { Decision, forbid } from '../decision.ts';
import type { Member } from '../events.ts';
import type { HallState } from '../state.ts';
import { listedGroupOf, placeEveryone } from './placing.ts';
import { closeMicrophone, Regrouping } from './regrouping.ts';

/** Attendees have this long to choose a group, or a third of a round that is shorter. */
export const CHOOSING_MS = 30_000;

function roundOn({ state }: Decision): Round {
  if (!state.round) throw new PeerError('not-found', 'The groups have ended.');
  return state.round;
}

export function startGroups(decision: Decision, { by, size, task, seats, seconds }: RequestOf<'startGroups'>): void {
  const { state, now } = decision;
  const people = [...state.members.values()].filter(({ attendee }) => takesPart(attendee));
  if (state.round) throw new PeerError('limit', 'Groups are going on already. End them first.');
  if (people.length < 2) throw new PeerError('limit', 'Groups need at least two people who are not hosts or on stage.');
  if (by === 'roster' && !people.some(({ person }) => listedGroupOf(state, person)))
    throw new PeerError('limit', 'Nobody here has a group on the class list. Import one with a column headed “group”.');
  if (seats && by !== 'hand') throw new PeerError('limit', 'Seats are listed only for groups that are made by hand.');
  const choosingUntil = by === 'choice' ? now + Math.min(CHOOSING_MS, (1000 * seconds) / 3) : undefined;
  const round = { startedAt: now, endsAt: now + 1000 * seconds, by, size, task, choosingUntil };
  const plan = new Regrouping(decision, []);
  for (let i = 0; by === 'choice' && i < people.length / size; i++) plan.add([]);
  // Someone on a host's list may have left since it was made.
  for (const listed of seats ?? []) {
    const members = listed.flatMap((seat) => state.inSeat(seat) ?? []).filter(({ attendee }) => takesPart(attendee));
    if (members.length > 0) plan.add(members);
  }
  placeEveryone(decision, plan, round);
  for (const id of state.rows.groups.keys()) decision.drop('groups', id);
  plan.finish();
  decision.put('program', { ...state.program, groups: round });
}

function setEnd(decision: Decision, endsAt: number): void {
  decision.put('program', { ...decision.state.program, groups: { ...roundOn(decision), endsAt } });
}

export function extendGroups(decision: Decision, seconds: number): void {
  setEnd(decision, Math.min(roundOn(decision).endsAt + 1000 * seconds, decision.now + 1000 * MAX_COUNTDOWN_SECONDS));
}

/** A second press changes nothing. */
export function endGroups(decision: Decision, seconds?: number): void {
  const { state, now } = decision;
  const { round, rows } = state;
  if (!round) return;
  if (seconds) {
    setEnd(decision, Math.min(round.endsAt, now + 1000 * seconds));
    return;
  }
  decision.put('program', { ...state.program, groups: { ...round, over: true } });
  for (const { people } of rows.groups.values()) for (const person of people) closeMicrophone(decision, person);
  for (const id of rows.groupChat.keys()) decision.drop('groupChat', id);
}

export function endGroupsIfDue(decision: Decision): void {
  if (decision.now >= (decision.state.round?.endsAt ?? Number.POSITIVE_INFINITY)) endGroups(decision);
}

export function tidyGroups(decision: Decision): void {
  const { round } = decision.state;
  if (!round) return;
  const plan = new Regrouping(decision);
  placeEveryone(decision, plan, round);
  plan.finish();
}

/** The rules have no timer, so a node looks whether time alone has left someone to be placed. */
export function needTidying(state: HallState, now: WallTime): boolean {
  const trial = new Decision(state, now, () => 'trial');
  tidyGroups(trial);
  return trial.events.length > 0;
}

export function joinGroup(decision: Decision, by: Member, { group: id, seat }: RequestOf<'joinGroup'>): void {
  const { state } = decision;
  const hosting = runsHall(by.attendee);
  const isOwn = seat === undefined || seat === by.attendee.seat;
  if (!hosting && (!isOwn || id === null || state.round?.by !== 'choice')) forbid('Only a host can do that.');
  if (id === null && isOwn && !state.round) return;
  const round = roundOn(decision);
  const member = isOwn ? by : decision.inSeat(seat);
  const dropsIn = hosting && isOwn;
  if (!dropsIn && (id === null || !takesPart(member.attendee)))
    forbid('Everyone in the audience is in a group. Hosts and the stage are in none.');
  const group = id === null ? undefined : decision.find('groups', id, 'group');
  const plan = new Regrouping(decision);
  const others = plan.seatedIn(group?.number ?? 0).filter((other) => other !== member && takesPart(other.attendee));
  if (!dropsIn && others.length >= (hosting ? GROUP_SIZE.most : round.size + 1))
    throw new PeerError('limit', 'That group is full.');
  plan.move(member.person, group?.number);
  if (dropsIn && group?.help) plan.amend(group.number, { help: undefined });
  placeEveryone(decision, plan, round);
  plan.finish();
}

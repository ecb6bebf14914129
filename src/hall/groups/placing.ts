/** Sees to it that everyone who takes part is in a group, and that nobody is alone in one. */
import { type Round, sittingAt } from '../../protocol/groups.ts';
import { GROUP_SIZE } from '../../protocol/limits.ts';
import { namesakeKey } from '../../protocol/names.ts';
import { runsHall, takesPart } from '../../protocol/rights.ts';
import type { Decision } from '../decision.ts';
import type { Member } from '../events.ts';
import { GRACE_MS } from '../identity.ts';
import type { GroupRow } from '../rows.ts';
import type { HallState } from '../state.ts';
import { partition, shuffled } from './partition.ts';
import type { Regrouping } from './regrouping.ts';

/** Someone whose whole group has dropped out waits this long for them, as through a reload or a restart. */
export const LONELY_MS = 20_000;

const placeOf = ({ attendee }: Member): number => sittingAt(attendee);

/** What the class list calls their group. */
export function listedGroupOf({ rows }: HallState, person: string): string | undefined {
  return rows.links.get(person)?.group;
}

/** Of the groups that have someone in them and are least over their size, the nearest. */
function nearestWithRoom(plan: Regrouping, { size }: Round, member: Member): GroupRow | undefined {
  const options = plan.groups.flatMap((group) => {
    const seated = plan.seatedIn(group.number).filter(({ attendee }) => takesPart(attendee));
    if (seated.length === 0 || seated.length >= GROUP_SIZE.most || seated.includes(member)) return [];
    const distance = Math.min(...seated.map((other) => Math.abs(placeOf(other) - placeOf(member))));
    return { group, excess: Math.max(0, seated.length + 1 - size), distance };
  });
  return options.sort((a, b) => a.excess - b.excess || a.distance - b.distance)[0]?.group;
}

/** Returns those whom the class list gives no group. A latecomer goes where the others of their group are. */
function placeByList(state: HallState, plan: Regrouping, waiting: readonly Member[]): Member[] {
  const keyOf = (person: string): string => namesakeKey(listedGroupOf(state, person) ?? '');
  const lists = new Map<string, Member[]>();
  for (const member of waiting) lists.set(keyOf(member.person), [...(lists.get(keyOf(member.person)) ?? []), member]);
  const byName = new Intl.Collator('en', { numeric: true }).compare;
  for (const [key, members] of [...lists].filter(([key]) => key !== '').sort(([a], [b]) => byName(a, b))) {
    const fits = ({ number }: GroupRow): boolean => plan.seatedIn(number).length + members.length <= GROUP_SIZE.most;
    const home =
      plan.groups.find((group) => fits(group) && namesakeKey(group.name ?? '') === key) ??
      plan.groups.find((group) => fits(group) && group.people.some((person) => keyOf(person) === key));
    const size = Math.ceil(members.length / Math.ceil(members.length / GROUP_SIZE.most));
    if (home) for (const { person } of members) plan.move(person, home.number);
    else for (const part of partition(members, size)) plan.add(part, listedGroupOf(state, members[0].person));
  }
  return lists.get('') ?? [];
}

/** Once every group is over its size, they begin a new one with whoever last joined the nearest. */
function placeLatecomer(plan: Regrouping, round: Round, member: Member): void {
  const group = nearestWithRoom(plan, round, member);
  const seated = plan.seatedIn(group?.number ?? 0).filter(({ attendee }) => takesPart(attendee));
  const splits = (round.by === 'neighbours' || round.by === 'random') && seated.length > round.size;
  if (!group) plan.add([member]);
  else if (splits) plan.add([...seated.slice(-1), member]);
  else plan.move(member.person, group.number);
}

function awaitsOthers({ state, now }: Decision, { people }: GroupRow, member: Member): boolean {
  const seatedAt = state.rows.people.get(member.person)?.seatedAt ?? 0;
  return people.some((person) => {
    const stay = person === member.person ? undefined : state.attendanceOf(person);
    return !!stay && stay.graceUsedMs !== GRACE_MS && now < Math.max(seatedAt, stay.leftAt ?? now) + LONELY_MS;
  });
}

export function placeEveryone(decision: Decision, plan: Regrouping, round: Round): void {
  const { state, now } = decision;
  const everyone = [...state.members.values()];
  for (const { person, attendee } of everyone) if (!takesPart(attendee) && !runsHall(attendee)) plan.move(person);
  if (now < (round.choosingUntil ?? 0)) return;

  let waiting = everyone.filter(({ person, attendee }) => takesPart(attendee) && !plan.groupOf(person));
  waiting.sort((a, b) => placeOf(a) - placeOf(b) || a.attendee.seat - b.attendee.seat);
  if (round.by === 'roster') waiting = placeByList(state, plan, waiting);
  if (waiting.length < round.size) for (const member of waiting) placeLatecomer(plan, round, member);
  else if (round.by !== 'random') for (const part of partition(waiting, round.size, placeOf)) plan.add(part);
  else for (const part of partition(shuffled(waiting, decision.newId()), round.size)) plan.add(part);

  for (const { number } of plan.groups) {
    const [member, ...others] = plan.seatedIn(number);
    const group = member && others.length === 0 && takesPart(member.attendee) && plan.groupOf(member.person);
    const to = group && !awaitsOthers(decision, group, member) && nearestWithRoom(plan, round, member);
    // Those who are away go along, and so find the same people if they come back. A host does not.
    const isHost = (person: string): boolean => state.attendanceOf(person)?.role !== undefined;
    if (to) for (const person of group.people) plan.move(person, isHost(person) ? undefined : to.number);
  }
  plan.dropEmpty();
}

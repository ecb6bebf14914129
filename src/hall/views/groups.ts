import type { GroupInfo, GroupLine, GroupOnOffer, OwnGroup } from '../../protocol/groups.ts';
import { TALK_BYTES } from '../../protocol/limits.ts';
import { shownName } from '../../protocol/names.ts';
import { isVeiled, seesAudience, takesPart } from '../../protocol/rights.ts';
import type { Route } from '../../protocol/route.ts';
import { inRuns } from '../../protocol/sizes.ts';
import type { Member } from '../events.ts';
import type { Group } from '../groups/membership.ts';
import type { GroupRow } from '../rows.ts';
import type { HallState } from '../state.ts';

/**
 * The one place that decides who hears a frame of sound. A microphone is open to the hall or to one group by its id,
 * so whatever becomes of that group, its voice has no way into the hall.
 */
export function listenersOf(state: HallState, member: Member, { from, to }: Route): 'hall' | Group | undefined {
  const { microphone, aside, screen } = member.attendee;
  const group = state.groups.of(member);
  // A computer's own sound may have the group's voices in it.
  if (from === 'screen') return screen && to === 'hall' && !group?.row ? 'hall' : undefined;
  if (group && !group.row) return to === 'group' ? group : undefined;
  if (!microphone) return undefined;
  if (aside === undefined) return to === 'hall' ? 'hall' : undefined;
  return aside === group?.id ? group : undefined;
}

/** The group that sees them up close. Agreeing to a private talk lifts a veil, and holds through a break. */
export function groupThatSees(state: HallState, member: Member): Group | undefined {
  const group = state.groups.of(member);
  if (!group?.row) return group;
  const hidden = state.program.break || (isVeiled(member.attendee) && !group.row.unveiled.includes(member.person));
  return hidden ? undefined : group;
}

export function infoOf(state: HallState, row: GroupRow): GroupInfo {
  const { id, number, name, help } = row;
  const seats = state.groups.seatedIn(row).map(({ attendee }) => attendee.seat);
  return { id, number, name, seats, help, answer: state.rows.answers.get(id)?.text };
}

export function ownGroupOf(state: HallState, member: Member): OwnGroup | null {
  const row = state.groups.of(member)?.row;
  if (!row) return null;
  const unveiled = row.unveiled.flatMap((person) => state.memberOf(person)?.attendee.seat ?? []);
  return { ...infoOf(state, row), unveiled };
}

/** The latest, oldest first. */
export function chatOf({ rows }: HallState, id: string): GroupLine[] {
  const lines = [...rows.groupChat.values()].filter(({ group }) => group === id);
  return (inRuns(lines.reverse(), TALK_BYTES.groupChat).next().value ?? []).reverse();
}

export function groupsOnOffer(state: HallState, { attendee }: Member): GroupOnOffer[] {
  const named = seesAudience(attendee, state.hall);
  return Array.from(state.rows.groups.values(), (row) => {
    const people = state.groups.seatedIn(row).flatMap((member) => (takesPart(member.attendee) ? member.attendee : []));
    return { id: row.id, number: row.number, present: people.length, names: named ? people.map(shownName) : [] };
  });
}

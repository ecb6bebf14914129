import { MAX_KEPT, TALK_RATES } from '../../protocol/limits.ts';
import { shownName } from '../../protocol/names.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { mayAsk, runsHall } from '../../protocol/rights.ts';
import { type Decision, forbid } from '../decision.ts';
import type { Member } from '../events.ts';
import { Pace, WRITING_FAST } from '../pace.ts';
import type { GroupRow } from '../rows.ts';

type GroupRequest = RequestOf<'groupText' | 'groupAnswer' | 'groupHelp' | 'groupUnveil'>;

function say(decision: Decision, { attendee: { name, namesake } }: Member, group: GroupRow, text: string): void {
  const { rows, groups } = decision.state;
  const line = { id: decision.newId(), group: group.id, at: decision.now, name, namesake, text };
  const [oldest] = rows.groupChat.keys();
  if (rows.groupChat.size >= MAX_KEPT.groupChat) decision.drop('groupChat', oldest);
  decision.put('groupChat', line);
  for (const { connection } of groups.seatedIn(group)) decision.tell(connection, { type: 'groupText', ...line });
}

/** It replaces the one before, and comes off the screen, since a host has not read the new words. */
function handIn(decision: Decision, group: GroupRow, text: string): void {
  const { state, now } = decision;
  const { id, number, name } = group;
  const { startedAt = now, task } = state.program.groups ?? {};
  const stays = group.people.flatMap((person) => state.attendanceOf(person) ?? []);
  const names = stays.filter(({ role }) => !role).map(shownName);
  if (!state.rows.answers.has(id)) decision.checkRoom('answers', 'A meeting', 'answers');
  if (state.program.question === id) decision.put('program', { ...state.program, question: undefined });
  decision.put('answers', { id, at: now, startedAt, task, number, name, names, text });
}

export class GroupTalk {
  readonly #pace = new Pace(TALK_RATES.group, WRITING_FAST);

  decide(decision: Decision, member: Member, request: GroupRequest): void {
    const { state } = decision;
    const group = state.groups.rowOf(member.person);
    if (group?.id !== request.group || (!state.round && request.type !== 'groupAnswer'))
      forbid('You are not in that group any more.');
    if ('text' in request && !mayAsk(member.attendee)) forbid('A host has stopped you from writing.');
    // Nobody has to wait to be hidden again.
    const hides = request.type === 'groupUnveil' && !request.on && group.unveiled.includes(member.person);
    if (!runsHall(member.attendee) && !hides) this.#pace.take(decision, member);
    if (request.type === 'groupText') say(decision, member, group, request.text);
    else if (request.type === 'groupAnswer') handIn(decision, group, request.text);
    else if (request.type === 'groupHelp') decision.put('groups', { ...group, help: request.on || undefined });
    else {
      const others = group.unveiled.filter((person) => person !== member.person);
      decision.put('groups', { ...group, unveiled: request.on ? [...others, member.person] : others });
    }
  }
}

/** Changes who is in which group, and does what that means for their microphones. */
import { GROUP_SIZE } from '../../protocol/limits.ts';
import { isHeardByHall } from '../../protocol/rights.ts';
import type { Decision } from '../decision.ts';
import type { Member } from '../events.ts';
import { change } from '../floor.ts';
import type { GroupRow } from '../rows.ts';
import { endPrivateTalk } from './private-talk.ts';

/**
 * Turns off the microphone of someone who has lost their group, unless it is open to the hall. Their client may be
 * cut off just now, and may have unmuted meanwhile, so its next connection cannot begin by turning it on.
 */
export function closeMicrophone(decision: Decision, person: string): void {
  const member = decision.state.memberOf(person);
  const row = decision.state.rows.people.get(person);
  if (member && isHeardByHall(member.attendee)) return;
  if (member?.attendee.microphone) change(decision, member, { microphone: false }, { why: { regrouped: true } });
  else if (row && !row.switchedOff?.includes('microphone'))
    decision.put('people', { ...row, switchedOff: [...(row.switchedOff ?? []), 'microphone'] });
}

/** The groups as a rule rearranges them. Nothing reaches the decision until `finish`. */
export class Regrouping {
  readonly #decision: Decision;
  readonly #before: readonly GroupRow[];
  readonly #groups: Map<number, GroupRow>;
  /** By person: the number of their group. */
  readonly #numbers = new Map<string, number>();
  /** By person, for those who were moved: the id of the group that they had at first. */
  readonly #moved = new Map<string, string | undefined>();
  #lastNumber = 0;

  constructor(decision: Decision, groups: Iterable<GroupRow> = decision.state.rows.groups.values()) {
    this.#decision = decision;
    this.#before = [...groups];
    this.#groups = new Map(this.#before.map((group) => [group.number, group]));
    for (const { number, people } of this.#before) {
      this.#lastNumber = Math.max(this.#lastNumber, number);
      for (const person of people) this.#numbers.set(person, number);
    }
  }

  get groups(): GroupRow[] {
    return [...this.#groups.values()];
  }

  groupOf(person: string): GroupRow | undefined {
    return this.#groups.get(this.#numbers.get(person) ?? 0);
  }

  seatedIn(number: number): Member[] {
    return this.#groups.get(number)?.people.flatMap((person) => this.#decision.state.memberOf(person) ?? []) ?? [];
  }

  add(members: readonly Member[], name?: string): void {
    const number = ++this.#lastNumber;
    this.#groups.set(number, { id: this.#decision.newId(), number, name, people: [], unveiled: [] });
    for (const { person } of members) this.move(person, number);
  }

  /** With no `number`, out of any group. */
  move(person: string, number?: number): void {
    const from = this.groupOf(person);
    if (from?.number === number) return;
    if (!this.#moved.has(person)) this.#moved.set(person, from?.id);
    const others = (people: readonly string[]): string[] => people.filter((other) => other !== person);
    if (from) this.amend(from.number, { people: others(from.people), unveiled: others(from.unveiled) });
    this.#numbers.delete(person);
    const to = this.#groups.get(number ?? 0);
    if (!to) return;
    this.amend(to.number, { people: [...to.people, person] });
    this.#numbers.set(person, to.number);
    // Those who have gone keep their place in it, up to a limit.
    const gone = to.people.find((other) => !this.#decision.state.memberOf(other));
    if (gone && to.people.length >= 2 * GROUP_SIZE.most) this.move(gone);
  }

  amend(number: number, changes: Partial<GroupRow>): void {
    const group = this.#groups.get(number);
    if (group) this.#groups.set(number, { ...group, ...changes });
  }

  /** Hosts go on seeing one that has handed in an answer. */
  dropEmpty(): void {
    for (const { id, number, people, help } of this.groups) {
      if (people.length > 0) continue;
      if (!this.#decision.state.rows.answers.has(id)) this.#groups.delete(number);
      else if (help) this.amend(number, { help: undefined });
    }
  }

  /** A microphone that was open to the hall stays on, for the group alone. One that was open to a group goes off. */
  finish(): void {
    const decision = this.#decision;
    const moves = [...this.#moved].filter(([person, from]) => from !== this.groupOf(person)?.id);
    for (const [person] of moves) {
      const [member, aside] = [decision.state.memberOf(person), this.groupOf(person)?.id];
      if (!member || aside === undefined) continue;
      endPrivateTalk(decision, member, true);
      if (isHeardByHall(member.attendee)) change(decision, member, { aside });
    }
    const [before, kept] = [new Set(this.#before), new Set(this.groups.map(({ id }) => id))];
    for (const group of this.groups) if (!before.has(group)) decision.put('groups', group);
    for (const { id } of before) if (!kept.has(id)) decision.drop('groups', id);
    for (const [person, from] of moves) if (from !== undefined) closeMicrophone(decision, person);
  }
}

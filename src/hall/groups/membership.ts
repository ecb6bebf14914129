/** Who is in which group. A private talk is a group of two. */
import type { HallEvent, Member, Pairing } from '../events.ts';
import { type GroupRow, ONLY, type ProgramRow } from '../rows.ts';

export interface Group {
  readonly id: string;
  /** Those who are seated. */
  readonly members: readonly Member[];
  /** A private talk has none, since it is not stored. */
  readonly row?: GroupRow;
}

/** What it reads of a hall's state. */
interface Source {
  readonly members: ReadonlyMap<string, Member>;
  readonly pairings: ReadonlyMap<string, Pairing>;
  readonly rows: { readonly groups: ReadonlyMap<string, GroupRow>; readonly program: ReadonlyMap<string, ProgramRow> };
  memberOf(person: string): Member | undefined;
}

const isOn = (program: ProgramRow | undefined): boolean => !!program?.groups && !program.groups.over;

export class Membership {
  readonly #state: Source;
  /** By person: the id of their group in the present or the last round. */
  readonly #placed = new Map<string, string>();
  /** By id, until the next event. Every frame of voice asks for its group. */
  readonly #groups = new Map<string, Group>();

  constructor(state: Source) {
    this.#state = state;
  }

  /** Call before the event is applied to the state. */
  note(event: HallEvent): void {
    this.#groups.clear();
    if (event.type === 'clear') this.#placed.clear();
    if ((event.type !== 'put' && event.type !== 'drop') || event.table !== 'groups') return;
    const id = event.type === 'put' ? event.row.id : event.id;
    for (const person of this.#state.rows.groups.get(id)?.people ?? [])
      if (this.#placed.get(person) === id) this.#placed.delete(person);
    if (event.type === 'put') for (const person of event.row.people) this.#placed.set(person, id);
  }

  /** Also once its round is over. */
  rowOf(person: string): GroupRow | undefined {
    return this.#state.rows.groups.get(this.#placed.get(person) ?? '');
  }

  seatedIn({ id, people }: GroupRow): Member[] {
    return people.flatMap((person) => (this.#placed.get(person) === id && this.#state.memberOf(person)) || []);
  }

  of({ connection, person }: Member): Group | undefined {
    const { members, pairings, rows } = this.#state;
    const pairing = pairings.get(connection);
    if (pairing?.state === 'talking') {
      const both = [connection, pairing.other].sort();
      return { id: both.join(), members: both.flatMap((one) => members.get(one) ?? []) };
    }
    const row = isOn(rows.program.get(ONLY)) ? this.rowOf(person) : undefined;
    if (!row) return undefined;
    const group = this.#groups.get(row.id) ?? { id: row.id, members: this.seatedIn(row), row };
    this.#groups.set(row.id, group);
    return group;
  }

  /** The others in their group. */
  matesOf(member: Member): Member[] {
    return this.of(member)?.members.filter(({ connection }) => connection !== member.connection) ?? [];
  }

  /** The people whose group may be another after this event, or look different. Ask before it is applied. */
  touchedBy(event: HallEvent): readonly string[] {
    const { members, rows } = this.#state;
    const peopleIn = (id: string): readonly string[] => rows.groups.get(id)?.people ?? [];
    const around = (person = ''): readonly string[] => this.rowOf(person)?.people ?? [];
    switch (event.type) {
      case 'paired':
        return [members.get(event.connection)?.person ?? ''];
      case 'seated':
        return around(event.member.person);
      case 'left':
        return around(members.get(event.connection)?.person);
      case 'changed': {
        const { connection, person, attendee } = event.member;
        return members.get(connection)?.attendee.veiled === attendee.veiled ? [] : around(person);
      }
      case 'put':
        if (event.table === 'groups') return [...peopleIn(event.row.id), ...event.row.people];
        if (event.table === 'answers') return peopleIn(event.row.id);
        if (event.table !== 'program' || isOn(event.row) === isOn(rows.program.get(ONLY))) return [];
        return [...this.#placed.keys()];
      case 'drop':
        if (event.table === 'program') return [...this.#placed.keys()];
        return event.table === 'groups' || event.table === 'answers' ? peopleIn(event.id) : [];
      default:
        return [];
    }
  }
}

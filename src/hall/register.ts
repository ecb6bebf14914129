/** Attendance as hosts read it: one line for each person, however many links and browsers they came by. */
import { PeerError } from '../protocol/errors.ts';
import { type Decision, forbid } from './decision.ts';
import { identityOf } from './invitee.ts';
import { type AttendanceEntry, absentee } from './record.ts';
import { isLinkAlive, type LinkRow } from './rows.ts';
import type { HallState } from './state.ts';

type Stay = NonNullable<AttendanceEntry['stay']>;

export interface RegisterLine {
  readonly id: string;
  /** The latest word on who they are. */
  who: AttendanceEntry;
  /** Whether they have or had a personal link. */
  roster: boolean;
  /** Their latest entry with a stay. */
  last: AttendanceEntry | undefined;
  /** By the meeting's column. A meeting that they missed leaves a hole. */
  readonly stays: (Stay | undefined)[];
  /** The names of the attendees whom a match counts as this person, by id. */
  readonly matched: Map<string, string>;
}

/** From the first coming to the last going. */
export function joinStays(one: Stay, other: Stay): Stay {
  return {
    firstAt: Math.min(one.firstAt, other.firstAt),
    leftAt: one.leftAt === null || other.leftAt === null ? null : Math.max(one.leftAt, other.leftAt),
    presentMs: one.presentMs + other.presentMs,
  };
}

/** For each dead personal link, the one that stands for the same person now. */
function successorsOf(links: Iterable<LinkRow>, now: WallTime): Map<string, string> {
  const personal = [...links].filter(({ kind }) => kind === 'personal');
  const dead = personal.filter((link) => !isLinkAlive(link, now));
  if (dead.length === 0) return new Map();
  const living = personal.filter((link) => isLinkAlive(link, now));
  const latest = new Map([...dead, ...living].map((link) => [identityOf(link), link.id]));
  // A link that was given in another's place says so, and may have been corrected since. The newest comes first.
  const renewed = new Map<string, LinkRow>();
  for (const link of personal.toReversed()) if (link.renews) renewed.set(link.renews, renewed.get(link.id) ?? link);
  return new Map(
    dead.map((link) => {
      const heir = renewed.get(link.id) ?? link;
      return [link.id, isLinkAlive(heir, now) ? heir.id : (latest.get(identityOf(heir)) ?? heir.id)];
    }),
  );
}

/** Takes the attendance of meetings, oldest first, and a page at a time. */
export class Register {
  readonly #state: HallState;
  readonly #now: WallTime;
  readonly #successors: Map<string, string>;
  readonly #lines = new Map<string, RegisterLine>();

  constructor(state: HallState, now: WallTime) {
    this.#state = state;
    this.#now = now;
    this.#successors = successorsOf(state.listedLinks, now);
  }

  /** In the order in which they were first named. */
  get lines(): RegisterLine[] {
    return [...this.#lines.values()];
  }

  add(column: number, entries: readonly AttendanceEntry[]): void {
    for (const entry of entries) {
      const line = this.#lineFor(entry);
      const { stay } = entry;
      if (!stay) continue;
      const earlier = line.stays[column];
      const both = earlier ? joinStays(earlier, stay) : stay;
      // A laptop and a phone side by side do not double anyone's time.
      const spanMs = (both.leftAt ?? this.#now) - both.firstAt;
      line.stays[column] = earlier ? { ...both, presentMs: Math.min(both.presentMs, spanMs) } : stay;
      line.last = entry;
    }
  }

  /** Adds those on today's class list who are not there yet, and brings everyone's details up to date with it. */
  addClassList(): void {
    for (const link of this.#state.listedLinks) {
      const line = link.kind === 'personal' && !link.revoked ? this.#lineFor(absentee(link)) : this.#lines.get(link.id);
      if (line?.id === link.id) line.who = absentee(link);
    }
  }

  /** The register of a course: today's class list, and whoever else has come. */
  finished(): RegisterLine[] {
    const { links } = this.#state.rows;
    this.addClassList();
    return this.lines.filter(({ id, last }) => last || links.get(id)?.revoked === false);
  }

  #lineFor(entry: AttendanceEntry): RegisterLine {
    const { matches, links } = this.#state.rows;
    const match = matches.get(entry.id)?.to;
    const id = this.#successors.get(match ?? entry.id) ?? match ?? entry.id;
    let line = this.#lines.get(id);
    if (!line) {
      const link = links.get(id);
      const who = link && match ? absentee(link) : entry;
      line = { id, who, roster: !!link && !link.subject, last: undefined, stays: [], matched: new Map() };
      this.#lines.set(id, line);
    }
    if (match) line.matched.set(entry.id, entry.name);
    else if (entry.stay || entry.id === id) line.who = entry;
    return line;
  }
}

/** From now on the attendee `id` counts as `to`, in every meeting. With null they count as themselves again. */
export function match(decision: Decision, id: string, to: string | null): void {
  const { matches, links } = decision.state.rows;
  if (to === null) {
    if (matches.has(id)) decision.drop('matches', id);
    return;
  }
  if (links.has(id) && !links.get(id)?.subject)
    forbid('That person came by a personal link. Match the other one to them instead.');
  const target = matches.get(to)?.to ?? to;
  if (target === id) throw new PeerError('limit', 'Those two are one person already.');
  if (!matches.has(id)) decision.checkRoom('matches', 'A hall', 'matches');
  for (const other of matches.values()) if (other.to === id) decision.put('matches', { ...other, to: target });
  decision.put('matches', { id, to: target });
}

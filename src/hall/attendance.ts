/** Seats people, and keeps the rows that say who has been in this meeting and for how long. */
import { MAX_SEATS } from '../protocol/limits.ts';
import type { Grants } from '../protocol/messages.ts';
import { namesakeKey } from '../protocol/names.ts';
import type { Decision } from './decision.ts';
import type { Guest, Member } from './events.ts';
import { attendeeId, GRACE_MS, isSameName, otherSelf } from './identity.ts';
import { type AttendanceRow, endStay, isLinkAlive, type LinkRow, type PersonRow, standsForOne } from './rows.ts';
import { type Claim, Seating } from './seating.ts';
import type { HallState } from './state.ts';
import { moveVotes } from './talk.ts';

/** Whoever takes their own seat over under another name this soon is correcting it, and is no second attendee. */
const CORRECTION_MS = 5 * 60_000;

/** What one meeting has given out. It runs ahead of the state, since one decision may seat many people. */
export class Attendance {
  readonly meeting: string | undefined;
  readonly #seating: Seating;
  readonly #state: HallState;
  /** The last number that it has given with each name. */
  readonly #namesakes = new Map<string, number>();

  constructor(state: HallState) {
    const { rows, meeting } = state;
    this.#state = state;
    this.meeting = meeting?.id;
    const claims = Array.from(rows.seats.values(), ({ id, person, leftAt }) => ({ seat: +id, key: person, leftAt }));
    // Someone who has had several seats is known by the last.
    claims.sort((a, b) => (a.leftAt ?? 0) - (b.leftAt ?? 0));
    this.#seating = new Seating(MAX_SEATS, claims);
  }

  seat(decision: Decision, guest: Guest): void {
    const { state, now } = decision;
    const { connection, person, key, via, attachment, node } = guest;
    const claim = this.#seating.take(person, now);
    if (!claim) throw new Error('there is no seat, though the hall is not full');
    const link = state.rows.links.get(guest.link ?? '');
    const personal = link?.kind === 'personal';
    // The class list may have been corrected while they waited.
    const { name, affiliation } = link && standsForOne(link) ? link : guest;
    const id = attendeeId(person, name, link);
    const other = attachment || link?.kind === 'host' ? undefined : otherSelf(state, person, key);
    const grants = { ...grantsFor(state.rows.people.get(person), id, link), ...takeOver(decision, guest, other) };
    const role = link?.kind === 'host' ? 'host' : grants.role;
    const details = { name, affiliation, email: link?.email ?? '' };
    const switchedOff = state.attendanceOf(person) && state.rows.people.get(person)?.switchedOff;
    const browser = personal ? key : undefined;
    decision.put('people', {
      id: person,
      link: guest.link,
      browser,
      attendee: id,
      ...details,
      seatedAt: now,
      grants,
      switchedOff,
      removed: false,
    });

    const before = state.rows.attendance.get(id) ?? corrected(decision, person);
    const alias = other && isSameName(other.name, name) ? other : undefined;
    if (alias && personal) decision.put('matches', { id: alias.attendee, to: id });
    const namesake = this.numberFor(name, before ?? state.attendanceOf(alias?.id ?? ''));
    const { firstAt, presentMs } = before ? endStay(before, now) : { firstAt: now, presentMs: 0 };
    const byGrace = link && before && !isLinkAlive(link, now);
    const graceUsedMs = byGrace ? (before.graceUsedMs ?? 0) + now - (before.leftAt ?? now) : undefined;
    const times = { firstAt, cameAt: now, leftAt: null, presentMs, graceUsedMs };
    decision.put('attendance', { id, person, ...details, namesake, role, ...times });
    storeClaim(decision, claim);

    const presence = { camera: false, microphone: false, hand: false, screen: false, stage: null };
    const invited = (via === 'whip' && !grants.sentBack) || grants.invited;
    const attendee = { seat: claim.seat, name, namesake, affiliation, ...presence, ...grants, invited, role, via };
    decision.events.push({
      type: 'seated',
      member: { connection, person, attendee, attachment, claim: guest.claim, node, missed: switchedOff },
    });
  }

  /** `how`: they went of their own will, which ends their grace, or a host has removed them. */
  leave(decision: Decision, { person }: Member, how?: 'deliberately' | 'removed'): void {
    const { state, now } = decision;
    const stay = state.attendanceOf(person);
    if (stay) {
      const marks = { ...(how && { graceUsedMs: GRACE_MS }), ...(how === 'removed' && { removed: true as const }) };
      decision.put('attendance', { ...endStay(stay, now), ...marks });
    }
    const row = state.rows.people.get(person);
    if (how === 'deliberately' && row?.grants.handAt)
      decision.put('people', { ...row, grants: { ...row.grants, handAt: undefined } });
    storeClaim(decision, this.#seating.leave(person, now));
  }

  /** What tells this attendee from earlier ones of the same name. `known`: their row, if they have been here. */
  numberFor(name: string, known: AttendanceRow | undefined): number | undefined {
    const key = namesakeKey(name);
    if (known && namesakeKey(known.name) === key) return known.namesake;
    const number = Math.max(this.#namesakes.get(key) ?? 0, this.#state.namesakes(key)) + 1;
    this.#namesakes.set(key, number);
    return number > 1 ? number : undefined;
  }
}

/** What a host has taken from someone. It holds for their browser under any name. */
export function barsOf({ blanked, sentBack, silenced }: Grants = {}): Grants {
  return { ...(blanked && { blanked }), ...(sentBack && { sentBack }), ...(silenced && { silenced }) };
}

/** Another name in the same browser inherits no right. */
function grantsFor(person: PersonRow | undefined, attendee: string, link: LinkRow | undefined): Grants {
  const grants = person?.attendee === attendee ? person.grants : barsOf(person?.grants);
  return link?.kind === 'personal' ? { ...grants, role: link.role } : grants;
}

/** A browser that changes between a personal and a shared link in one meeting keeps its votes, its hand and its bars. */
function takeOver(decision: Decision, { person }: Guest, other: PersonRow | undefined): Grants {
  if (!other || !decision.state.attendanceOf(other.id)) return {};
  const { blanked: _blanked, sentBack: _sentBack, silenced: _silenced, handAt, ...rest } = other.grants;
  const moved = { ...barsOf(other.grants), ...(handAt && { handAt }) };
  moveVotes(decision, other.id, person);
  if (Object.keys(moved).length > 0) decision.put('people', { ...other, grants: rest });
  return moved;
}

/** Takes out, and returns, the row of a name that is being corrected. */
function corrected(decision: Decision, person: string): AttendanceRow | undefined {
  const stay = decision.state.attendanceOf(person);
  if (!stay || stay.leftAt !== null || decision.now - stay.firstAt >= CORRECTION_MS) return undefined;
  decision.drop('attendance', stay.id);
  return stay;
}

/** The wall clock has been set by that much, which nobody who is seated has sat through. */
export function shiftStays(decision: Decision, byMs: number): void {
  for (const stay of decision.state.rows.attendance.values())
    if (stay.leftAt === null) decision.put('attendance', { ...stay, cameAt: stay.cameAt + byMs });
}

function storeClaim(decision: Decision, claim: Claim | undefined): void {
  if (claim) decision.put('seats', { id: `${claim.seat}`, person: claim.key, leftAt: claim.leftAt });
}

/** Who gets in and who must go: the closed hall, the lock, the lobby, the seat limit and removal. */

import { type ErrorCode, PeerError } from '../protocol/errors.ts';
import { MAX_KEPT, MAX_SEATS, MAX_WAITING } from '../protocol/limits.ts';
import { DETACHED, observe } from './attachments.ts';
import { Attendance, barsOf } from './attendance.ts';
import type { Decision } from './decision.ts';
import type { Arrival, Guest } from './events.ts';
import { endPrivateTalk } from './groups/private-talk.ts';
import { GRACE_MS, identify, isKnown, otherSelf, REMOVED, whyDead } from './identity.ts';
import { identityOf } from './invitee.ts';
import { beginMeeting } from './meeting.ts';
import { takeDownFrom } from './projector.ts';
import { type HallRow, isLinkAlive, standsForOne } from './rows.ts';
import type { HallState } from './state.ts';

const REPLACED = 'This seat was taken again in another tab or on another device.';

/** Whether they pass the lobby and the lock. A host has given an encoder its token, so it waits for no second word. */
function isExpected(state: HallState, { person, name, via }: Guest): boolean {
  return via === 'whip' || isKnown(state, person, name);
}

export class Door {
  readonly #state: HallState;
  #attendance: Attendance | undefined;

  constructor(state: HallState) {
    this.#state = state;
  }

  /** Of the present meeting. */
  get attendance(): Attendance {
    if (!this.#attendance || this.#attendance.meeting !== this.#state.meeting?.id)
      this.#attendance = new Attendance(this.#state);
    return this.#attendance;
  }

  join(decision: Decision, connection: string, arrival: Arrival): void {
    const { state, now } = decision;
    const { hall, rows, members, lobby } = state;
    const { key, via, attachment, claim, node } = arrival;
    // A node that has lost touch with the owner asks again.
    if (state.viewer(connection) || lobby.has(connection)) return;
    if (attachment && arrival.observes) {
      observe(decision, connection, attachment, node);
      return;
    }
    if (arrival.meeting !== undefined && arrival.meeting !== state.meeting?.id)
      throw new PeerError('ended', 'That meeting has ended.');
    const { link, person } = identify(state, arrival, now);
    const { name, affiliation } = link && standsForOne(link) ? link : arrival;
    const guest = { connection, person, key, link: link?.id ?? null, name, affiliation, via, attachment, claim, node };
    const host = link?.kind === 'host';
    const expected = host || isExpected(state, guest);
    const closed = hall.ended && !host;
    const waits = closed || (!expected && hall.lobby && !link?.skipsLobby);
    if (!expected && hall.locked) throw new PeerError('locked', 'The hall is locked. Ask your host to unlock it.');

    const selves = [person, ...(host || attachment ? [] : [otherSelf(state, person, key)?.id ?? ''])];
    const earlier = selves.flatMap((id) => state.connectionOf(id) ?? []);
    const others = (waits ? lobby : members).size - earlier.filter((one) => (waits ? lobby : members).has(one)).length;
    const most = closed ? MAX_SEATS : waits ? MAX_WAITING : this.#limitFor(guest, hall.seatLimit);
    const isListed = state.attendanceOf(person)?.name === name;
    if (others >= most || (!host && !isListed && rows.attendance.size >= MAX_KEPT.attendance))
      throw new PeerError('hall-full', `The ${waits ? 'lobby' : 'hall'} is full. Try again later.`);

    for (const one of earlier) this.expel(decision, one, 'replaced', REPLACED);
    if (waits) {
      decision.events.push({ type: 'waiting', guest });
      decision.tell(connection, state.lobbyMessage);
    } else if (hall.ended) this.open(decision, { ...hall, ended: false }, guest, earlier);
    else this.#seat(decision, guest);
  }

  /** Seats as many as the limit allows, longest waiting first. Returns those who are left waiting. */
  admit(decision: Decision, guests: readonly Guest[], seatLimit: number = decision.state.hall.seatLimit): Guest[] {
    let seated = decision.state.members.size + decision.events.filter(({ type }) => type === 'seated').length;
    return guests.filter((guest) => {
      if (seated >= this.#limitFor(guest, seatLimit)) return true;
      seated++;
      this.#seat(decision, guest);
      return false;
    });
  }

  leave(decision: Decision, connection: string, how?: Parameters<Attendance['leave']>[2]): void {
    const { state } = decision;
    const member = state.members.get(connection);
    if (member) endPrivateTalk(decision, member);
    if (state.viewer(connection) || state.lobby.has(connection)) decision.events.push({ type: 'left', connection });
    if (member) this.attendance.leave(decision, member, how);
  }

  expel(decision: Decision, connection: string, code: ErrorCode, message: string): void {
    this.leave(decision, connection);
    decision.dismiss(connection, code, message);
  }

  /** They may be seated, waiting or away. */
  remove(decision: Decision, person: string): void {
    const { state, now } = decision;
    const row = decision.find('people', person, 'person');
    const member = state.memberOf(person);
    const { attachment, claim } = member ?? {};
    const link = state.rows.links.get(row.link ?? '');
    decision.put('people', { ...row, grants: barsOf(row.grants), removed: true, removedAt: now, barredClaim: claim });
    if (link?.kind === 'personal') decision.putLink({ ...link, revoked: true });
    takeDownFrom(decision, person);
    const shared = [link, ...state.rows.links.values()].find(
      (one) => one?.kind === 'invitation' && isLinkAlive(one, now),
    );
    // Whoever came by a personal link may hold the shared one too, but nothing says so.
    const sharedLink = link?.kind !== 'personal' && !attachment ? shared?.id : undefined;
    decision.answer = { id: person, sharedLink };
    const stay = state.attendanceOf(person);
    if (stay && !member) decision.put('attendance', { ...stay, graceUsedMs: GRACE_MS, removed: true });
    // The browser of a personal link may be here by a shared one. Only a host link gets past its bar.
    const { browser = '' } = row;
    const isBarred = state.inviteeIn(browser)?.id === person && state.memberOf(browser)?.attendee.role !== 'host';
    const selves = new Set(isBarred ? [person, browser] : [person]);
    for (const connection of [...selves].flatMap((id) => state.connectionOf(id) ?? [])) {
      this.leave(decision, connection, connection === member?.connection ? 'removed' : undefined);
      decision.dismiss(connection, 'removed', REMOVED);
    }
  }

  /** Undoes a removal. Their personal link works again, unless they have been given another meanwhile. */
  readmit(decision: Decision, id: string): void {
    const { state } = decision;
    const person = decision.find('people', id, 'person');
    if (!person.removed) return;
    decision.put('people', { ...person, removed: false, removedAt: undefined, barredClaim: undefined });
    const stay = state.attendanceOf(id);
    if (stay) decision.put('attendance', { ...stay, removed: undefined });
    const link = state.rows.links.get(id);
    if (!link) return;
    const isReplaced = state.listedLinks.some(
      (one) =>
        one.kind === 'personal' &&
        !one.revoked &&
        one.createdAt > link.createdAt &&
        identityOf(one) === identityOf(link),
    );
    if (!isReplaced) decision.putLink({ ...link, revoked: false });
  }

  /** Cuts off everyone who came through it. */
  detach(decision: Decision, id: string): void {
    const { members, observers, lobby, program } = decision.state;
    const { kind } = decision.find('attachments', id, 'attachment');
    decision.drop('attachments', id);
    if (kind === 'recording' && program.recordingPaused)
      decision.put('program', { ...program, recordingPaused: undefined });
    for (const { connection, attachment } of [...members.values(), ...observers.values(), ...lobby.values()]) {
      if (attachment === id) this.expel(decision, connection, 'removed', DETACHED);
    }
  }

  /** Hosts and co-hosts get in even when the seat limit is reached. */
  #limitFor({ person, link }: Guest, seatLimit: number): number {
    const { links, people } = this.#state.rows;
    const row = links.get(link ?? '');
    const role = row?.kind === 'personal' ? row.role : people.get(person)?.grants.role;
    return row?.kind === 'host' || role ? MAX_SEATS : seatLimit;
  }

  /** A host, or a course platform, opens the hall. Those who waited follow, but for any who would have had to wait in any case. */
  open(decision: Decision, hall: HallRow, host?: Guest, replaced: readonly string[] = []): void {
    const { state, now } = decision;
    decision.events.push({ type: 'hall', hall });
    if (host) this.#seat(decision, host);
    const [due, held]: Guest[][] = [[], []];
    for (const guest of state.lobby.values()) {
      const link = state.rows.links.get(guest.link ?? '');
      if (replaced.includes(guest.connection)) continue;
      if (link && !isLinkAlive(link, now)) this.expel(decision, guest.connection, 'bad-link', whyDead(link));
      else (isExpected(state, guest) || !((hall.lobby && !link?.skipsLobby) || hall.locked) ? due : held).push(guest);
    }
    for (const { connection } of [...this.admit(decision, due, hall.seatLimit), ...held])
      decision.tell(connection, { type: 'lobby' });
  }

  #seat(decision: Decision, guest: Guest): void {
    beginMeeting(decision);
    this.attendance.seat(decision, guest);
  }
}

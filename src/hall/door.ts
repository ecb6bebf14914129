/** Who gets in: links, the lock, the lobby and the seat limit. */
import { type ErrorCode, PeerError } from '../protocol/errors.ts';
import { MAX_KEPT, MAX_SEATS, MAX_WAITING } from '../protocol/limits.ts';
import { attachmentOf, DETACHED, observe } from './attachments.ts';
import type { Decision } from './decision.ts';
import type { Arrival, Guest, Member } from './events.ts';
import { endPrivateTalk } from './private-talk.ts';
import { endStay, isLinkAlive, type LinkRow } from './rows.ts';
import { type Claim, HOLD_MS, Seating } from './seating.ts';
import type { HallState } from './state.ts';

const ASK = 'Ask your host for a new link.';
const REMOVED = 'A host has removed you from this hall.';
const WITHDRAWN = `This link has been withdrawn. ${ASK}`;

/** Whether someone is in the hall by this link, or has only just dropped out of it. */
function isStaying({ rows }: HallState, person: string, link: LinkRow, now: number): boolean {
  const stay = rows.attendance.get(person);
  return rows.people.get(person)?.link === link.id && !!stay && now - (stay.leftAt ?? now) < HOLD_MS;
}

/** The link behind a secret, or null for a walk-in, and the person who stands there. Throws for anyone else. */
export function identify(
  state: HallState,
  { key, secret, walkIn, attachment }: Pick<Arrival, 'key' | 'secret' | 'walkIn' | 'attachment'>,
  now: number,
): { link: LinkRow | null; person: string } {
  const link = secret ? state.linkWith(secret) : undefined;
  if (!link && (secret || !(walkIn || attachment))) {
    throw new PeerError('bad-link', `This link does not open the hall. Check that all of it was copied. ${ASK}`);
  }
  const person =
    link?.kind === 'personal' ? link.id : attachment ? `${attachmentOf(state, attachment).id}:${key}` : key;
  if (link?.kind !== 'host' && state.rows.people.get(person)?.removed) throw new PeerError('removed', REMOVED);
  if (link && !isLinkAlive(link, now)) {
    // A link that runs out, or a shared one that is replaced, must not turn a dropped connection into a removal.
    const lenient = link.kind === 'invitation' || !link.revoked;
    if (!lenient || !isStaying(state, person, link, now)) {
      throw new PeerError('bad-link', link.revoked ? WITHDRAWN : `This link has expired. ${ASK}`);
    }
  }
  return { link: link ?? null, person };
}

export class Door {
  readonly #seating: Seating;

  constructor(state: HallState) {
    const claims = [...state.rows.seats.values()].map(({ id, person, leftAt }) => ({
      seat: Number(id),
      key: person,
      leftAt,
    }));
    // Someone who has had several seats is known by the last.
    claims.sort((a, b) => (a.leftAt ?? 0) - (b.leftAt ?? 0));
    this.#seating = new Seating(MAX_SEATS, claims);
  }

  join(decision: Decision, connection: string, arrival: Arrival): void {
    const { state, now } = decision;
    const { hall } = state;
    const { via, attachment, node } = arrival;
    // A node that has lost touch with the owner asks again.
    if (state.viewer(connection) || state.lobby.has(connection)) return;
    if (attachment && arrival.observes) {
      observe(decision, connection, attachment, node);
      return;
    }
    const { link, person } = identify(state, arrival, now);
    const { name, affiliation } = link?.kind === 'personal' ? link : arrival;
    const guest = { connection, person, link: link?.id ?? null, name, affiliation, via, attachment, node };
    const host = link?.kind === 'host';
    const known = state.rows.people.get(person);
    const earlier = state.connectionOf(person);
    // A host has given an encoder its token, so it waits for no second word from them.
    const expected = host || !!known || via === 'whip';
    const waits = !expected && hall.lobby;

    if (!host && hall.ended)
      throw new PeerError('ended', 'This meeting has ended. It opens again when a host comes in.');
    if (!expected && hall.locked) throw new PeerError('locked', 'The hall is locked. Ask your host to unlock it.');
    const others = state.members.size - Number(state.members.has(earlier ?? ''));
    const full = waits
      ? state.lobby.size >= MAX_WAITING
      : others >= (host || known?.grants.role ? MAX_SEATS : hall.seatLimit);
    if (full || (!host && !known && state.rows.people.size >= MAX_KEPT.people)) {
      throw new PeerError('hall-full', `The ${waits ? 'lobby' : 'hall'} is full. Try again later.`);
    }

    if (earlier !== undefined)
      this.expel(decision, earlier, 'replaced', 'This seat was taken again in another tab or on another device.');
    if (hall.ended) decision.events.push({ type: 'hall', hall: { ...hall, ended: false } });
    if (!waits) {
      this.#seat(decision, guest);
      return;
    }
    decision.events.push({ type: 'waiting', guest });
    decision.tell(connection, { type: 'lobby' });
  }

  /** Seats as many as the limit allows, longest waiting first. Returns how many are left waiting. */
  admit(decision: Decision, guests: readonly Guest[], seatLimit: number = decision.state.hall.seatLimit): number {
    const admitted = guests.slice(0, Math.max(0, seatLimit - decision.state.members.size));
    for (const guest of admitted) this.#seat(decision, guest);
    return guests.length - admitted.length;
  }

  leave(decision: Decision, connection: string): void {
    const { state, now } = decision;
    const member = state.members.get(connection);
    if (member) endPrivateTalk(decision, member);
    if (state.viewer(connection) || state.lobby.has(connection)) decision.events.push({ type: 'left', connection });
    if (!member) return;
    const stay = state.rows.attendance.get(member.person);
    if (stay) decision.put('attendance', endStay(stay, now));
    storeClaim(decision, this.#seating.leave(member.person, now));
  }

  expel(decision: Decision, connection: string, code: ErrorCode, message: string): void {
    this.leave(decision, connection);
    decision.dismiss(connection, code, message);
  }

  remove(decision: Decision, { connection, person, attachment }: Member): void {
    const row = decision.find('people', person, 'person');
    const link = decision.state.rows.links.get(row.link ?? '');
    decision.put('people', { ...row, grants: {}, removed: true });
    if (link?.kind === 'personal') decision.put('links', { ...link, revoked: true });
    const shared = [link, ...decision.state.rows.links.values()].find(
      (one) => one?.kind === 'invitation' && isLinkAlive(one, decision.now),
    );
    // Whoever came by a personal link may hold the shared one too, but nothing says so.
    if (shared && link?.kind !== 'personal' && !attachment) decision.answer = { sharedLink: shared.id };
    this.expel(decision, connection, 'removed', REMOVED);
  }

  /** Those who are seated by a shared invitation stay. Everyone else who came by the link is cut off. */
  revoke(decision: Decision, id: string): void {
    const { members, lobby, rows } = decision.state;
    const link = decision.find('links', id, 'link');
    decision.put('links', { ...link, revoked: true });
    const seated = [...members.values()].filter(({ person }) => rows.people.get(person)?.link === id);
    const waiting = [...lobby.values()].filter((guest) => guest.link === id);
    for (const { connection } of [...waiting, ...(link.kind === 'invitation' ? [] : seated)]) {
      this.expel(decision, connection, 'bad-link', WITHDRAWN);
    }
  }

  /** Cuts off everyone who came through it. */
  detach(decision: Decision, id: string): void {
    const { members, observers, lobby } = decision.state;
    decision.drop('attachments', decision.find('attachments', id, 'attachment').id);
    for (const { connection, attachment } of [...members.values(), ...observers.values(), ...lobby.values()]) {
      if (attachment === id) this.expel(decision, connection, 'removed', DETACHED);
    }
  }

  end(decision: Decision): void {
    const { hall, members, observers, lobby, rows } = decision.state;
    decision.events.push({ type: 'hall', hall: { ...hall, ended: true } });
    for (const connection of [...members.keys(), ...observers.keys(), ...lobby.keys()]) {
      this.expel(decision, connection, 'ended', 'The host has ended the meeting.');
    }
    for (const { kind, id } of rows.attachments.values()) if (kind === 'recording') decision.drop('attachments', id);
    for (const person of rows.people.values()) {
      const { floor, invited, handAt, ...lasting } = person.grants;
      if (floor || invited || handAt) decision.put('people', { ...person, grants: lasting });
    }
  }

  #seat(decision: Decision, { connection, person, link, name, affiliation, via, attachment, node }: Guest): void {
    const { state, now } = decision;
    const claim = this.#seating.take(person, now);
    if (!claim) throw new Error('there is no seat, though the hall is not full');
    const { kind, email = '' } = state.rows.links.get(link ?? '') ?? {};
    const grants = state.rows.people.get(person)?.grants ?? {};
    const before = state.rows.attendance.get(person);
    const { firstAt, presentMs } = before ? endStay(before, now) : { firstAt: now, presentMs: 0 };
    decision.put('people', { id: person, link, name, affiliation, email, grants, removed: false });
    decision.put('attendance', { id: person, firstAt, cameAt: now, leftAt: null, presentMs });
    storeClaim(decision, claim);
    const presence = { camera: false, microphone: false, hand: false, screen: false, stage: null };
    const role = kind === 'host' ? 'host' : grants.role;
    const invited = via === 'whip' || grants.invited;
    const attendee = {
      seat: claim.seat,
      name,
      affiliation,
      ...presence,
      ...grants,
      invited,
      role,
      via,
      handAt: undefined,
    };
    decision.events.push({ type: 'seated', member: { connection, person, attendee, attachment, node } });
  }
}

function storeClaim(decision: Decision, claim: Claim | undefined): void {
  if (claim) decision.put('seats', { id: `${claim.seat}`, person: claim.key, leftAt: claim.leftAt });
}

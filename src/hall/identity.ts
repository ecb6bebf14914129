/** Who stands at the door: which link they hold, and whether the hall knows them. */
import { PeerError } from '../protocol/errors.ts';
import { foldName } from '../protocol/names.ts';
import { attachmentOf } from './attachments.ts';
import type { Arrival } from './events.ts';
import { isLinkAlive, type LinkRow, type PersonRow, standsForOne } from './rows.ts';
import { HOLD_MS } from './seating.ts';
import type { HallState } from './state.ts';

const ASK = 'Ask your host for a new link.';
export const SIGN_IN = 'This hall is for people who have signed in.';
export const REMOVED = 'A host has removed you from this hall.';

/** How long, in all, someone whose link has died may be away through dropped connections and still come back. */
export const GRACE_MS = HOLD_MS;

export function whyDead({ revoked, subject }: LinkRow): string {
  if (subject) return 'This link has run out. Come in again from your course page, or by your own link.';
  return `This link has ${revoked ? 'been withdrawn' : 'expired'}. ${ASK}`;
}

export function isSameName(one: string, other: string): boolean {
  return foldName(one) === foldName(other);
}

/** Who attends: a personal link's person, or else one name in one browser. The hash is 32-bit FNV-1a. */
export function attendeeId(person: string, name: string, link: LinkRow | undefined): string {
  if (link && standsForOne(link)) return link.id;
  let hash = 0x811c9dc5;
  for (const character of foldName(name)) hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  return `${person}.${(hash >>> 0).toString(36)}`;
}

/** A link that runs out, or a shared one that is replaced, must not turn a dropped connection into a removal. */
function hasGrace(state: HallState, person: string, link: LinkRow, now: WallTime): boolean {
  const stay = state.attendanceOf(person);
  if (!stay || state.rows.people.get(person)?.link !== link.id || (link.revoked && link.kind !== 'invitation'))
    return false;
  return (stay.graceUsedMs ?? 0) + now - (stay.leftAt ?? now) < GRACE_MS;
}

/** The personal link that this browser has come by, if whoever opens a shared one in it now is that same person. */
function ownLink(state: HallState, invitee: PersonRow, name: string | undefined, now: WallTime): LinkRow | undefined {
  const link = state.rows.links.get(invitee.id);
  const same = state.connectionOf(invitee.id) !== undefined || (name !== undefined && isSameName(name, invitee.name));
  return same && link && isLinkAlive(link, now) ? link : undefined;
}

type Knock = Pick<Arrival, 'key' | 'secret' | 'walkIn' | 'attachment' | 'claim'> & { readonly name?: string };

/** The link that counts, or null for a walk-in, and the person who stands there. Throws for anyone else. */
export function identify(
  state: HallState,
  { key, secret, walkIn, attachment, claim, name }: Knock,
  now: WallTime,
): { link: LinkRow | null; person: string } {
  const given = secret ? state.linkWith(secret) : undefined;
  if (!given && (secret || !(walkIn || attachment))) {
    throw new PeerError('bad-link', `This link does not open the hall. Check that all of it was copied. ${ASK}`);
  }
  const invitee = attachment || (given && given.kind !== 'invitation') ? undefined : state.inviteeIn(key);
  const link = (invitee && ownLink(state, invitee, name, now)) ?? given;
  const person =
    link && standsForOne(link) ? link.id : attachment ? `${attachmentOf(state, attachment).id}:${key}` : key;
  const isBarred = claim !== undefined && state.removed.some(({ barredClaim }) => barredClaim === claim);
  if (link?.kind !== 'host' && (state.rows.people.get(person)?.removed || invitee?.removed || isBarred))
    throw new PeerError('removed', REMOVED);
  if (link && !isLinkAlive(link, now) && !hasGrace(state, person, link, now))
    throw new PeerError('bad-link', whyDead(link));
  if (state.hall.signIn && !attachment && !given?.subject && given?.kind !== 'host')
    throw new PeerError('sign-in', SIGN_IN);
  return { link: link ?? null, person };
}

/** Whether they have been in, and so pass the lobby and the lock. Another name in a known browser is a newcomer. */
export function isKnown(state: HallState, person: string, name: string): boolean {
  const row = state.rows.people.get(person);
  return !!row && (row.attendee === row.id || isSameName(row.name, name) || !!state.attendanceOf(person));
}

/** The other person whom the hall knows in this browser: one came by a personal link, and one by a shared link. */
export function otherSelf(state: HallState, person: string, key: string): PersonRow | undefined {
  const other = person === key ? state.inviteeIn(key) : state.rows.people.get(key);
  return other && state.rows.links.get(other.link ?? '')?.kind !== 'host' ? other : undefined;
}

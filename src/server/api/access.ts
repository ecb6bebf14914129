import type { Member } from '../../hall/events.ts';
import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { mayUpload, runsHall } from '../../protocol/rights.ts';
import { seatedWith } from '../http/bearer.ts';
import type { Site } from '../http/site.ts';
import { ApiError } from './errors.ts';
import type { Access } from './route.ts';

/** A host whose link ran out during a meeting has this long after its end to take its records away. */
const AFTERWARDS_MS = 15 * 60_000;

/** Expiry cuts nobody off, so a host who is seated keeps their rights. */
function outlastsExpiry(state: HallState, { id, kind, revoked }: LinkRow, access: Access, now: WallTime): boolean {
  const { rows, publicSeats } = state;
  if (kind !== 'host' || revoked) return false;
  if ([...publicSeats].some((seat) => rows.people.get(state.inSeat(seat)?.person ?? '')?.link === id)) return true;
  return (
    access === 'records' &&
    [...rows.meetings.values()].some(
      ({ endedAt, hostLinks }) => hostLinks?.includes(id) && now - (endedAt ?? 0) < AFTERWARDS_MS,
    )
  );
}

/**
 * Throws unless the header gives the right. The refusal is the same whether or not the hall exists. Returns the caller
 * if it is their seat that gives it.
 */
export function checkAccess(
  site: Site,
  access: Access,
  authorization: string | undefined,
  hall: string,
): Member | undefined {
  if (access === 'public') return;
  const token = /^Bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];
  if (token && site.isOperator(token)) return;
  const state = token && access !== 'operator' ? site.halls.get(hall)?.state : undefined;
  const link = state?.linkWith(token ?? '');
  const now = Date.now();
  if (state && link && (isLinkAlive(link, now) || outlastsExpiry(state, link, access, now))) {
    if (link.kind === 'host') return;
    throw new ApiError(403, 'forbidden', 'That link lets someone attend. Only a host link can do this.');
  }
  const member = access === 'slides' && state ? seatedWith(state, token ?? '') : undefined;
  if (member && mayUpload(member.attendee)) return member;
  if (member) throw new ApiError(403, 'forbidden', 'A host must allow you to show slides first.');
  const wanted = `the operator's token${access === 'operator' ? '' : " or the secret of one of this hall's living host links"}`;
  const message = token ? `That is not ${wanted}.` : `Send ${wanted}, as "Authorization: Bearer TOKEN".`;
  throw new ApiError(401, 'unauthorized', message);
}

/** Of a caller of the decks' routes: undefined for one who has every deck. Throws for one who has lost the right. */
export function speakerOf(site: Site, authorization: string | undefined, hall: string): Member | undefined {
  const member = checkAccess(site, 'slides', authorization, hall);
  return member && !runsHall(member.attendee) ? member : undefined;
}

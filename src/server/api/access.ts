import type { Member } from '../../hall/events.ts';
import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
import { mayUpload, runsHall } from '../../protocol/rights.ts';
import { type Lecturer, owns } from '../accounts/accounts.ts';
import { bearerOf, seatedWith } from '../http/bearer.ts';
import type { Site } from '../http/site.ts';
import { ApiError } from './errors.ts';
import type { Access, Call } from './route.ts';

/** A host whose link ran out during a meeting has this long after its end to take its records away. */
const AFTERWARDS_MS = 15 * 60_000;

const HOST_LINK = " or the secret of one of this hall's living host links";
const LECTURER = " or a lecturer's";
const ALSO_TAKEN = {
  operator: '',
  lecturer: LECTURER,
  owner: LECTURER,
  host: HOST_LINK,
  records: HOST_LINK,
  slides: HOST_LINK,
};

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
  const lecturer = token ? site.accounts.lecturerWith(token) : undefined;
  const state = token && access !== 'operator' && access !== 'lecturer' ? site.halls.get(hall)?.state : undefined;
  if (lecturer && (access === 'lecturer' || (state && owns(lecturer, state.hall)))) return;
  if (lecturer)
    throw new ApiError(
      403,
      'forbidden',
      access === 'operator' ? 'Only the operator can do this.' : 'That hall is not yours.',
    );
  const link = state?.linkWith(token ?? '');
  const now = Date.now();
  if (state && link && (isLinkAlive(link, now) || outlastsExpiry(state, link, access, now))) {
    if (access === 'owner')
      throw new ApiError(403, 'forbidden', "Only the hall's lecturers and the operator can do this.");
    if (link.kind === 'host') return;
    throw new ApiError(403, 'forbidden', 'That link lets someone attend. Only a host link can do this.');
  }
  const member = access === 'slides' && state ? seatedWith(state, token ?? '') : undefined;
  if (member && mayUpload(member.attendee)) return member;
  if (member) throw new ApiError(403, 'forbidden', 'A host must allow you to show slides first.');
  const wanted = `the operator's token${ALSO_TAKEN[access]}`;
  const message = token ? `That is not ${wanted}.` : `Send ${wanted}, as "Authorization: Bearer TOKEN".`;
  throw new ApiError(401, 'unauthorized', message);
}

/** Of a caller of the decks' routes: undefined for one who has every deck. Throws for one who has lost the right. */
export function speakerOf(site: Site, authorization: string | undefined, hall: string): Member | undefined {
  const member = checkAccess(site, 'slides', authorization, hall);
  return member && !runsHall(member.attendee) ? member : undefined;
}

/** Undefined for any other caller. */
export function lecturerOf({ site, raw }: Pick<Call<unknown>, 'site' | 'raw'>): Lecturer | undefined {
  return site.accounts.lecturerWith(bearerOf(raw) ?? '');
}

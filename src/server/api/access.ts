import { isLinkAlive, type LinkRow } from '../../hall/rows.ts';
import type { HallState } from '../../hall/state.ts';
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

/** Throws unless the header gives the right. The refusal is the same whether or not the hall exists. */
export function checkAccess(site: Site, access: Access, authorization: string | undefined, hall: string): void {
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
  const wanted = `the operator's token${access === 'operator' ? '' : " or the secret of one of this hall's living host links"}`;
  const message = token ? `That is not ${wanted}.` : `Send ${wanted}, as "Authorization: Bearer TOKEN".`;
  throw new ApiError(401, 'unauthorized', message);
}

/** Moving to another place in the room. A seat's number and its streams stay as they are. */
import { PeerError } from '../../protocol/errors.ts';
import { sittingAt } from '../../protocol/groups.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { seesAudience } from '../../protocol/rights.ts';
import { type Decision, forbid } from '../decision.ts';
import type { Member } from '../events.ts';
import { change } from '../floor.ts';
import { TOGETHER } from './partition.ts';

/** So many fit on each side of someone, before the next seat. */
const SQUEEZE = 16;
const STEP = TOGETHER / SQUEEZE;

/** The nearest place, on the side of a free seat if there is one, since nobody then has to shift. */
function placeBeside(at: number, taken: ReadonlySet<number>): number | undefined {
  const side = at >= 1 && taken.has(Math.round(at) + 1) && !taken.has(Math.round(at) - 1) ? -1 : 1;
  const offsets = Array.from({ length: SQUEEZE }, (_, i) => [side * (i + 1) * STEP, -side * (i + 1) * STEP]).flat();
  return offsets.map((offset) => at + offset).find((place) => !taken.has(place));
}

export function sit(decision: Decision, member: Member, { seat, beside }: RequestOf<'sit'>): void {
  const { state } = decision;
  if (state.round) forbid('Groups are going on. You can move once they end.');
  if (!seesAudience(member.attendee, state.hall)) forbid('The audience is hidden, so there is no seat to choose.');
  const others = [...state.members.values()].filter((other) => other !== member);
  const taken = new Set(others.map(({ attendee }) => sittingAt(attendee)));
  const other = state.inSeat(seat);
  if (beside && (!other || other === member)) throw new PeerError('not-found', 'Nobody else is in that seat.');
  const place = beside && other ? placeBeside(sittingAt(other.attendee), taken) : seat;
  if (place === undefined) throw new PeerError('limit', 'There is no more room beside them.');
  if (taken.has(place)) throw new PeerError('limit', 'Someone has just taken that seat.');
  change(decision, member, { sitsAt: place === member.attendee.seat ? undefined : place });
}

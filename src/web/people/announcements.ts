import type { SeatChange } from '../../client/roster.ts';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { isOnStage } from '../../protocol/rights.ts';
import { text } from '../text/index.ts';

/** What a screen reader says of one change of the roster, if anything. `queue` has the raised hands after it. */
export function announcementOf(changes: readonly SeatChange[], queue: readonly Attendee[]): string | undefined {
  const raised = changes.flatMap(({ before, after }) => (after?.hand && !before?.hand ? after : []));
  if (raised.length > 1) return text.status.raisedHands({ count: raised.length, all: queue.length });
  if (raised[0]) return text.status.raisedHand({ name: shownName(raised[0]), place: queue.indexOf(raised[0]) + 1 });
  const risen = changes.findLast(({ before, after }) => after && isOnStage(after) && after.stage !== before?.stage);
  return risen?.after && text.status.steppedUp({ name: shownName(risen.after) });
}

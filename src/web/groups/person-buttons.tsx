import type { JSX } from 'preact';
import type { Attendee } from '../../protocol/messages.ts';
import { runsHall, seesAudience } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';

const words = text.groups;

/** What can be done about someone's place: sit beside them, or in a round drop in on their group. */
export function GroupButtons({
  app: { visit },
  attendee: { seat },
}: {
  app: App;
  attendee: Attendee;
}): JSX.Element | null {
  if (seat === visit.seat.value || !visit.may(seesAudience)) return null;
  if (!visit.round.value) {
    return (
      <button type="button" class="button small" onClick={() => visit.act({ type: 'sit', seat, beside: true })}>
        {words.sit.beside}
      </button>
    );
  }
  const group = visit.groups.all.value.find(({ seats }) => seats.includes(seat));
  if (!group || !visit.may(runsHall) || group.id === visit.groups.id.value) return null;
  return (
    <button type="button" class="button small" onClick={() => visit.groups.join(group.id)}>
      {words.host.dropInOnTheirs}
    </button>
  );
}

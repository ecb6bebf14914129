import { CalendarPlus } from 'lucide-preact';
import type { JSX } from 'preact';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import { knockAt } from '../door/knock.ts';
import { fileOf } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { save } from '../widgets/downloads.tsx';
import { weekly } from './words.ts';

const words = text.schedule;

/** In the attendee's own time zone. `secret` is that of the link which the calendar should hold. */
export function NextMeeting({ hall, next, secret }: Pick<DoorInfo, 'hall' | 'next' | 'secret'>): JSX.Element | null {
  const action = useAction();
  if (!next) return null;
  const download = async (): Promise<string> => save(await fileOf(await knockAt(`/h/${hall.id}/calendar`, secret)));
  return (
    <div class="next-meeting">
      <strong>{format.withZone(next.startsAt, next.endsAt)}</strong>
      {hall.schedule?.weeklyUntil !== undefined && <span class="hint">{weekly(hall.schedule.weeklyUntil)}</span>}

      <button type="button" class="text-button" onClick={() => action.busy.value || action.run(download)}>
        <CalendarPlus />
        {words.add}
      </button>
      {action.failure.value && <Outcome action={action} />}
    </div>
  );
}

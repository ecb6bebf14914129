import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { hallOf } from '../attachments/record.tsx';
import type { Visit } from '../link/visit.ts';
import type { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Awaited } from '../widgets/awaited.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { readTerm } from './api.ts';
import { MeetingFacts } from './by-date.tsx';
import { Records } from './records.tsx';

const words = text.setup.afterwards;

/** It outlasts the hall's screen, which the end takes away. */
const ended = signal(false);

/** For the hall's screen: the end of the meeting brings up `Afterwards` at the door. */
export function useAfterwards(visit: Visit): void {
  useEffect(() => {
    ended.value = false;
    return visit.listen((message) => {
      if (message.type === 'error' && message.code === 'ended' && visit.phase.value === 'door') ended.value = true;
    });
  }, [visit]);
}

/** It deletes nothing, since a host whose link has expired may by now do nothing else. */
function LastMeeting({ api }: { api: HallApi }): JSX.Element {
  const fresh = useFresh(() => readTerm(api), true);
  const id = useRef<string>(undefined);
  if (!fresh.value || fresh.failure) return <Awaited fresh={fresh} />;
  const { meetings, recordings } = fresh.value;
  // Another host may open the next meeting, and end it too, while this is on the screen.
  id.current ??= meetings.findLast(({ endedAt }) => endedAt)?.id;
  const meeting = meetings.find((one) => one.id === id.current);
  if (!meeting) return <p class="hint setup-waiting">{text.meetings.delete.done}</p>;
  return (
    <div class="setup-body meeting">
      <div class="meeting-head">
        <div class="item-words">
          <h3>{format.longDay(meeting.startedAt)}</h3>
          <MeetingFacts meeting={meeting} />
        </div>
      </div>
      <Records api={api} meeting={meeting} recordings={recordings} reload={fresh.reload} />
    </div>
  );
}

function Dialog({ api }: { api: HallApi }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      class="settings setup afterwards"
      aria-label={words.title}
      onClose={() => (ended.value = false)}
    >
      <PanelHead>
        <h2>{words.title}</h2>
      </PanelHead>
      <p class="hint setup-lead">{words.lead}</p>
      <LastMeeting api={api} />
    </dialog>
  );
}

/** What a host takes away from a meeting that has just ended. */
export function Afterwards({ visit }: { visit: Visit }): JSX.Element | null {
  return ended.value ? <Dialog api={hallOf(visit)} /> : null;
}

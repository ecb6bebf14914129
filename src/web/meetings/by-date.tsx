import { useSignal } from '@preact/signals';
import { ChevronLeft, ChevronRight, Trash2 } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import type { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { deleteMeeting, type Meeting, type Term } from './api.ts';
import { Records } from './records.tsx';

const words = text.meetings;

export function MeetingFacts({ meeting: { startedAt, endedAt, attended } }: { meeting: Meeting }): JSX.Element {
  return (
    <span class="hint">
      {format.time(startedAt)} ·{' '}
      {endedAt ? format.length(Date.parse(endedAt) - Date.parse(startedAt)) : <em class="going-on">{words.goingOn}</em>}{' '}
      · {words.came({ count: attended })}
    </span>
  );
}

/** The list is one stop for the Tab key, however many meetings it has. */
function stepThrough(event: KeyboardEvent): void {
  const rows = [...(event.currentTarget as HTMLElement).querySelectorAll('button')];
  const at = rows.indexOf(event.target as HTMLButtonElement);
  const to = { ArrowUp: at - 1, ArrowDown: at + 1, Home: 0, End: rows.length - 1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  rows[to]?.focus();
}

interface ByDateProps {
  readonly api: HallApi;
  readonly term: Term;
  readonly reload: () => Promise<void>;
}

/** The meetings, newest first, beside the chosen one. A narrow screen shows one of the two at a time. */
export function ByDate({ api, term: { meetings, recordings }, reload }: ByDateProps): JSX.Element {
  const list = useRef<HTMLUListElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  /** None stands for all. It stays when meetings come and go, so that no button turns to another meeting by itself. */
  const chosen = useSignal<Meeting | undefined>(meetings.at(-1));
  const opened = useSignal(false);
  const doomed = useSignal<Meeting | undefined>(undefined);
  const chosenId = chosen.value?.id;
  const meeting = meetings.find(({ id }) => id === chosenId);
  const gone = !!chosen.value && !meeting;
  const asked = doomed.value;

  const open = (choice: Meeting | undefined): void => {
    chosen.value = choice;
    opened.value = true;
    requestAnimationFrame(() => list.current?.offsetParent || heading.current?.focus());
  };
  const back = (): void => {
    opened.value = false;
    requestAnimationFrame(() => list.current?.querySelector<HTMLElement>('[tabindex="0"]')?.focus());
  };
  const row = (choice: Meeting | undefined, title: string, facts: ComponentChildren): JSX.Element => {
    const id = choice?.id;
    return (
      <li key={id ?? ''}>
        <button
          type="button"
          class="meeting-row"
          aria-current={id === chosenId}
          tabIndex={id === meeting?.id ? 0 : -1}
          onClick={() => open(choice)}
        >
          <span class="item-words">
            <strong>{title}</strong>
            {facts}
          </span>
          <ChevronRight />
        </button>
      </li>
    );
  };
  const extent = (
    <span class="hint">{words.extent({ count: meetings.length, date: format.date(meetings[0]?.startedAt ?? 0) })}</span>
  );

  return (
    <div class="by-date" data-detail={opened.value}>
      <ul ref={list} class="meeting-list" aria-label={words.title} onKeyDown={stepThrough}>
        {row(undefined, words.all, extent)}
        {meetings.toReversed().map((one) => row(one, format.day(one.startedAt), <MeetingFacts meeting={one} />))}
      </ul>
      <div key={chosenId ?? ''} class="meeting">
        <div class="meeting-head">
          <button type="button" class="icon-button meeting-back" aria-label={words.back} onClick={back}>
            <ChevronLeft />
          </button>
          <div class="item-words">
            <h3 ref={heading} tabIndex={-1}>
              {chosen.value ? format.longDay(chosen.value.startedAt) : words.all}
            </h3>
            {meeting ? <MeetingFacts meeting={meeting} /> : !gone && extent}
          </div>
          {meeting?.endedAt && (
            <button
              type="button"
              class="icon-button"
              title={words.delete.label}
              aria-label={words.delete.label}
              onClick={() => (doomed.value = meeting)}
            >
              <Trash2 />
            </button>
          )}
        </div>
        <p class={gone ? 'hint' : 'visually-hidden'} role="status">
          {gone && words.delete.done}
        </p>
        {meeting && !meeting.endedAt && <p class="hint">{words.soFar}</p>}
        {!gone && <Records api={api} meeting={meeting} recordings={recordings} reload={reload} deletable />}
      </div>
      {asked && (
        <Ask
          danger
          title={words.delete.ask({ when: format.moment(asked.startedAt) })}
          advice={words.delete.advice({
            attended: asked.attended,
            recordings: recordings.filter((one) => one.meeting === asked.id).length,
          })}
          verb={words.delete.verb}
          onConfirm={() => deleteMeeting(api, asked.id).then(reload)}
          onClose={(confirmed) => {
            doomed.value = undefined;
            if (confirmed) heading.current?.focus();
          }}
        />
      )}
    </div>
  );
}

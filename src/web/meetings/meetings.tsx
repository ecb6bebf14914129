import { useSignal } from '@preact/signals';
import { CalendarDays } from 'lucide-preact';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { Hall, HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Awaited } from '../widgets/awaited.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { readTerm } from './api.ts';
import { ByDate } from './by-date.tsx';
import { Register } from './register.tsx';

const VIEWS = ['dates', 'register'] as const;
const REREAD_MS = 5000;
const words = text.meetings;

/** The set-up's tab of what has happened in a hall. */
export function Meetings({ api, hall, shown }: { api: HallApi; hall: Hall; shown: boolean }): JSX.Element {
  const id = useId();
  const view = useSignal<(typeof VIEWS)[number]>('dates');
  const fresh = useFresh(() => readTerm(api), shown, { everyMs: REREAD_MS, version: hall.meeting });
  const term = fresh.value;
  if (!term) return <Awaited fresh={fresh} />;
  if (term.meetings.length + term.recordings.length === 0) {
    return (
      <div class="setup-waiting" role="status">
        <CalendarDays />
        <h3>{words.none}</h3>
        <p class="hint">{words.noneHint}</p>
      </div>
    );
  }
  const registerVersion = [hall.linksVersion, ...term.meetings.map(({ id, endedAt }) => id + endedAt)].join();
  return (
    <div class="meetings">
      <Tabs
        id={id}
        label={words.title}
        tabs={VIEWS}
        names={words.views}
        chosen={view.value}
        onChoose={(tab) => (view.value = tab)}
      />
      <div {...tabPanel(id, 'dates')} hidden={view.value !== 'dates'}>
        <ByDate api={api} term={term} reload={fresh.reload} />
      </div>
      <div {...tabPanel(id, 'register')} hidden={view.value !== 'register'}>
        <Register api={api} shown={shown && view.value === 'register'} version={registerVersion} />
      </div>
    </div>
  );
}

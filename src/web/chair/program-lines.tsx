import { useSignal } from '@preact/signals';
import { Pencil, Pin, PinOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { Linked } from '../talk/linked.tsx';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { Break } from './break.tsx';
import { PinForm } from './forms.tsx';
import { SignalCounts } from './signals.tsx';
import { StageTimer } from './timer.tsx';

const words = text.chair.pin;

function PinnedNotice({ app: { visit }, notice }: { app: App; notice: string }): JSX.Element {
  const editing = useSignal(false);
  const hosting = visit.may(runsHall);
  return (
    <section class="pinned" aria-label={words.pinned}>
      <Pin />
      {hosting && editing.value ? (
        <PinForm visit={visit} onClose={() => (editing.value = false)} />
      ) : (
        <>
          <p dir="auto">
            <Linked text={notice} />
          </p>
          {hosting && (
            <IconButton class="small" icon={Pencil} label={words.edit} onClick={() => (editing.value = true)} />
          )}
        </>
      )}
      {hosting && (
        <IconButton
          class="small"
          icon={PinOff}
          label={words.stop}
          onClick={() => visit.act({ type: 'pin', text: null })}
        />
      )}
    </section>
  );
}

export function Readings({ app }: { app: App }): JSX.Element {
  return (
    <div class="readings">
      <StageTimer app={app} />
      <SignalCounts app={app} />
    </div>
  );
}

/** What stays in the dock for as long as the chair leaves it. A rail has the timer and the counts in its head. */
export function ProgramLines({ app }: { app: App }): JSX.Element {
  const { notice, break: pause } = app.visit.program.value;
  return (
    <>
      <div aria-live="polite">{notice && <PinnedNotice app={app} notice={notice} />}</div>
      {pause && <Break visit={app.visit} pause={pause} as="line" />}
      <Readings app={app} />
    </>
  );
}

import { signal, useSignal } from '@preact/signals';
import { Coffee, Dices, Pin, Timer, UsersRound } from 'lucide-preact';
import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { runsHall } from '../../protocol/rights.ts';
import { StartForm } from '../groups/start-form.tsx';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { CountdownForm, PinForm } from './forms.tsx';
import { otherSpeaker, TakeLectern } from './lectern.tsx';

const words = text.chair;
const FORMS = [
  ['timer', Timer],
  ['break', Coffee],
  ['pin', Pin],
] as const;
/** Presses this close together call one person, whether they come from a pointer or a key. */
const CALL_GAP_MS = 1000;
/** How long the room points them out. Its card covers their neighbours. */
const POINTING_MS = 6000;

/** The seat of whom this host last called on. People and the rail both tell of it. */
const calledSeat = signal<number | undefined>(undefined);
let mayCallAt = 0;

/** Marks their seat and leaves the view as it is, since flying there would lose the class. */
async function callOn({ visit, room }: App): Promise<void> {
  if (performance.now() < mayCallAt) return;
  mayCallAt = Number.POSITIVE_INFINITY;
  const seat = (await visit.act({ type: 'callOn' }))?.seat;
  mayCallAt = performance.now() + CALL_GAP_MS;
  if (seat === undefined) return;
  calledSeat.value = room.chosen.value = seat;
  setTimeout(() => {
    if (room.chosen.value === seat) room.chosen.value = undefined;
  }, POINTING_MS);
}

/** With `lectern`, it also offers to take over from another speaker. */
export function ChairTools({ app, lectern }: { app: App; lectern?: boolean }): JSX.Element | null {
  const { visit } = app;
  const open = useSignal<(typeof FORMS)[number][0] | 'groups' | undefined>(undefined);
  const row = useRef<HTMLDivElement>(null);
  if (!visit.may(runsHall)) return null;
  const close = (): void => {
    row.current?.querySelector<HTMLElement>('[aria-expanded="true"]')?.focus();
    open.value = undefined;
  };
  const program = visit.program.value;
  const called = visit.roster.get(calledSeat.value);
  const form = open.value;
  return (
    <section class="chair-tools" aria-label={words.title}>
      <div ref={row} class="chair-buttons">
        <button type="button" onClick={() => callOn(app)}>
          <Dices />
          {words.callOn}
        </button>
        {FORMS.map(([name, Icon]) => (
          <button
            key={name}
            type="button"
            aria-expanded={form === name}
            data-on={!!program[name === 'pin' ? 'notice' : name]}
            onClick={() => (open.value = form === name ? undefined : name)}
          >
            <Icon />
            {words[name].title}
          </button>
        ))}
        {!program.groups && (
          <button
            type="button"
            class="start-groups"
            aria-expanded={form === 'groups'}
            onClick={() => (open.value = form === 'groups' ? undefined : 'groups')}
          >
            <UsersRound />
            {text.groups.start.open}
          </button>
        )}
      </div>
      {form === 'groups' && !program.groups && <StartForm app={app} onClose={close} />}
      {form === 'pin' && <PinForm visit={visit} onClose={close} />}
      {(form === 'timer' || form === 'break') && <CountdownForm key={form} type={form} visit={visit} onClose={close} />}
      <p class="called" role="status">
        {called?.called && called.floor && (
          <>
            {words.called({ name: shownName(called) })}{' '}
            <button type="button" class="text-button" onClick={() => app.findSeat(called.seat)}>
              {text.people.seat({ seat: called.seat + 1 })}
            </button>
          </>
        )}
      </p>
      {lectern && otherSpeaker(visit) && <TakeLectern visit={visit} />}
    </section>
  );
}

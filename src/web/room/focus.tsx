import { useSignal } from '@preact/signals';
import { Armchair, Undo2, X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import { largestRung, runsHall } from '../../protocol/rights.ts';
import { CLOSE } from '../../protocol/rungs.ts';
import { GroupButtons } from '../groups/person-buttons.tsx';
import { ConfirmIntent, type Intent } from '../people/confirmations.tsx';
import { PersonActions } from '../people/moderation.tsx';
import { PrivateTalkButton } from '../private-talk/strip.tsx';
import type { App } from '../shell/app.ts';
import { WriteToButton } from '../talk/write-to.tsx';
import { text } from '../text/index.ts';
import { RoleTag } from '../widgets/name.tsx';
import { CloseUp } from './close-up.tsx';

interface Props {
  readonly app: App;
  readonly attendee: Attendee;
}

export function FrontRowButton({ app: { watchReporter }, attendee }: Props): JSX.Element | null {
  if (!watchReporter.mayPick(attendee)) return null;
  const { seat } = attendee;
  const picked = watchReporter.frontRow.value.includes(seat);
  const full = !picked && watchReporter.frontRowFull;
  return (
    <button
      type="button"
      class="button small"
      title={text.room.frontRow.hint}
      disabled={full}
      onClick={() => (picked ? watchReporter.drop(seat) : watchReporter.pick(seat))}
    >
      {picked ? <Undo2 /> : <Armchair />}
      {picked ? text.room.frontRow.drop : full ? text.room.frontRow.full : text.room.frontRow.pick}
    </button>
  );
}

function whyNotSharp({ app: { visit }, attendee }: Props): string | undefined {
  if (!attendee.camera) return text.room.focus.noCamera;
  if (!visit.asSeen(attendee).camera) return text.people.veiled;
  if (visit.mates.value.includes(attendee.seat) || largestRung(attendee, visit.present.value) === CLOSE)
    return undefined;
  return attendee.seat === visit.seat.value ? text.room.focus.youStaySmall : text.room.focus.staysSmall;
}

function FocusCard({ app, attendee, onIntent }: Props & { onIntent: (intent: Intent) => void }): JSX.Element {
  const { visit, watchReporter, room } = app;
  const { seat, affiliation } = attendee;
  const card = useRef<HTMLElement>(null);
  // The keyboard comes here, and goes back to where it was. A card that comes back by itself interrupts no typing.
  useLayoutEffect(() => {
    const element = card.current;
    const page = element?.ownerDocument;
    const before = page?.activeElement as HTMLElement | null | undefined;
    if (!watchReporter.focusReturned) element?.focus();
    return () => {
      if (element?.contains(page?.activeElement ?? null)) before?.focus();
    };
  }, [watchReporter]);
  const close = (): void => {
    watchReporter.focus(undefined);
    if (room.chosen.value === seat) room.chosen.value = undefined;
  };
  const onKeyDown = ({ key, target }: KeyboardEvent): void => {
    if (key === 'Escape' && !(target as Element).closest('dialog')) close();
  };
  const note = whyNotSharp({ app, attendee });

  return (
    <section
      ref={card}
      class="focus"
      aria-label={text.room.focus.title}
      tabIndex={-1}
      data-talking={visit.talking.value.includes(seat)}
      onKeyDown={onKeyDown}
    >
      <CloseUp app={app} seat={seat} />
      <div class="focus-about">
        <h2 dir="auto">{shownName(attendee)}</h2>
        <RoleTag of={attendee} />
        {affiliation && <bdi class="hint">{affiliation}</bdi>}
        {note && <p class="hint">{note}</p>}
        <div class="focus-ways">
          <FrontRowButton app={app} attendee={attendee} />
          <GroupButtons app={app} attendee={attendee} />
          <PrivateTalkButton app={app} attendee={attendee} />
          <WriteToButton app={app} attendee={attendee} />
        </div>
        {visit.may(runsHall) && seat !== visit.seat.value && (
          <details>
            <summary>{text.room.focus.hostActions}</summary>
            <PersonActions app={app} attendee={attendee} onIntent={onIntent} />
          </details>
        )}
      </div>
      <button
        type="button"
        class="icon-button"
        aria-label={text.room.focus.close}
        title={text.room.focus.close}
        onClick={close}
      >
        <X />
      </button>
    </section>
  );
}

/** Whoever this viewer has in focus, large, with what can be done from there. */
export function Focus({ app }: { app: App }): JSX.Element {
  const attendee = app.visit.onBreak.value ? undefined : app.visit.roster.get(app.watchReporter.focused.value);
  const intent = useSignal<Intent | undefined>(undefined);
  return (
    <>
      {attendee && (
        <FocusCard key={shownName(attendee)} app={app} attendee={attendee} onIntent={(next) => (intent.value = next)} />
      )}
      {intent.value && (
        <ConfirmIntent visit={app.visit} intent={intent.value} onClose={() => (intent.value = undefined)} />
      )}
    </>
  );
}

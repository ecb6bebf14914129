/** What groups ask of this attendee, under the hall. */
import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { runsHall, takesPart } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';
import { Prompt } from '../widgets/prompt.tsx';
import { handIn } from './group-panel.tsx';
import { groupTitle } from './title.ts';

const words = text.groups;

function Choosing({ app: { visit, panel }, until }: { app: App; until: number }): JSX.Element {
  const left = Math.max(0, useSecondsLeft(until, visit));
  useEffect(() => {
    panel.value ??= 'groups';
  }, [panel]);
  // It counts every second, which a screen reader should not.
  return (
    <div aria-live="off">
      <Prompt
        says={words.choose.until({ seconds: left })}
        answers={{ [words.choose.open]: panel.value !== 'groups' && (() => (panel.value = 'groups')) }}
      />
    </div>
  );
}

function LateAnswer({ app: { visit }, group }: { app: App; group: string }): JSX.Element {
  const { answerDraft, unanswered } = visit.groups;
  const discard = (): void => {
    [answerDraft.value, unanswered.value] = ['', undefined];
  };
  const answers = { [words.panel.handIn]: () => handIn(visit, group), [words.panel.discard]: discard };
  return <Prompt says={words.panel.late({ answer: answerDraft.value })} answers={answers} />;
}

function CallsForHelp({ app: { visit } }: { app: App }): JSX.Element | null {
  const putOff = useSignal<readonly string[]>([]);
  const calling = visit.groups.all.value.filter(({ help }) => help);
  const ids = calling.map(({ id }) => id);
  // A group that calls again is heard again.
  useEffect(() => {
    putOff.value = putOff.value.filter((id) => ids.includes(id));
  }, [String(ids)]);
  const [first, ...others] = calling.filter(({ id }) => !putOff.value.includes(id));
  if (!first) return null;
  const answers = {
    [words.host.dropIn]: () => visit.groups.join(first.id),
    [words.host.later]: () => (putOff.value = ids),
  };
  return (
    <Prompt
      says={words.host.calls({ group: groupTitle(first), others: others.length })}
      about={first.id}
      answers={answers}
    />
  );
}

function AnswersCame({ app: { visit, panel } }: { app: App }): JSX.Element | null {
  const answered = visit.groups.all.value.filter(({ answer }) => answer);
  // Those that a reload brings have been seen.
  const seen = useSignal(visit.round.value ? 0 : answered.length);
  const over = !visit.round.value;
  useEffect(() => {
    if (!over) seen.value = 0;
    else if (panel.value === 'groups') seen.value = answered.length;
  }, [over, panel.value, answered.length]);
  if (!over || answered.length <= seen.value) return null;
  const answers = {
    [words.host.read]: () => (panel.value = 'groups'),
    [text.status.dismiss]: () => (seen.value = answered.length),
  };
  return <Prompt says={words.host.answers({ count: answered.length })} answers={answers} />;
}

export function GroupPrompts({ app }: { app: App }): JSX.Element {
  const { visit } = app;
  const round = visit.round.value;
  const unanswered = visit.groups.unanswered.value;
  const chooses = !visit.groups.id.value && visit.may(takesPart);
  return (
    <>
      {chooses && round?.choosingUntil && <Choosing app={app} until={round.choosingUntil} />}
      {unanswered && !round && <LateAnswer app={app} group={unanswered} />}
      {round && visit.may(runsHall) && <CallsForHelp app={app} />}
      {visit.may(runsHall) && <AnswersCame app={app} />}
    </>
  );
}

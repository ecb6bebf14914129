import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { runsHall } from '../../protocol/rights.ts';
import type { Poll } from '../../protocol/talk.ts';
import type { App } from '../shell/app.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Options, TimeLeft, Verdict } from './ballot.tsx';
import { PollForm } from './poll-form.tsx';
import type { TypedPoll } from './typed-poll.ts';

const words = text.talk;

function PollCard({ app: { visit }, poll }: { app: App; poll: Poll }): JSX.Element {
  const { id, question, state, voters, counts, seconds, closesAt } = poll;
  const deleting = useSignal(false);
  const remove = (): Promise<unknown> => visit.act({ type: 'delete', id });
  const hasVoted = id in visit.talk.voted.value || visit.talk.counted.value.includes(id);
  return (
    <fieldset class="poll">
      <legend dir="auto">{question}</legend>
      <Options visit={visit} poll={poll} />
      <p class="hint">
        {words.pollStates[state]}
        {state !== 'draft' && ` · ${words.voters({ count: voters })}`}
        {state === 'draft' && seconds && ` · ${words.closesAfter({ length: format.countdown(seconds) })}`}
        {hasVoted && ` · ${words.voteIsIn}`}
        {!counts && ` · ${words.resultsLater}`}{' '}
        {closesAt !== undefined && <TimeLeft visit={visit} closesAt={closesAt} />}
        <Verdict visit={visit} poll={poll} />
      </p>
      {visit.may(runsHall) && (
        <div class="actions">
          <button
            type="button"
            class="button small quiet"
            onClick={voters > 0 ? () => (deleting.value = true) : remove}
          >
            {words.delete}
          </button>
          <button
            type="button"
            class="button small"
            data-means={state}
            onClick={() => visit.act({ type: 'setPoll', id, state: state === 'open' ? 'closed' : 'open' })}
          >
            {state === 'open' ? words.closePoll : words.openPoll}
          </button>
        </div>
      )}
      {deleting.value && (
        <Ask
          danger
          title={words.deletePoll}
          advice={words.deletePollHint}
          verb={words.delete}
          onConfirm={remove}
          onClose={() => (deleting.value = false)}
        />
      )}
    </fieldset>
  );
}

function NewPoll({ app: { visit }, focused, onDone }: { app: App; focused: boolean; onDone: () => void }): JSX.Element {
  const typed = useSignal<TypedPoll>({ question: '', options: '' });
  return (
    <div class="poll">
      <PollForm
        label={words.newPoll}
        verb={words.openPoll}
        draftVerb={words.saveDraft}
        focused={focused}
        typed={typed.value}
        onType={(next) => (typed.value = next)}
        onSave={(poll, asDraft) =>
          visit
            .ask({ type: 'poll', ...poll, options: [...poll.options], state: asDraft ? 'draft' : 'open' })
            .then(onDone)
        }
        onCancel={onDone}
      />
    </div>
  );
}

export function Polls({ app, focused }: { app: App; focused: boolean }): JSX.Element {
  const polls = app.visit.talk.polls.value;
  const hosting = app.visit.may(runsHall);
  // A host who finds no poll here has come to make one.
  const writing = useSignal<'offered' | 'asked' | undefined>(polls.length === 0 ? 'offered' : undefined);
  const { pollsInSight } = app.visit.talk;
  useEffect(() => {
    pollsInSight.value++;
    return () => void pollsInSight.value--;
  }, [pollsInSight]);
  const form = hosting && writing.value;
  return (
    <div class="talk-list">
      {form && <NewPoll app={app} focused={focused || form === 'asked'} onDone={() => (writing.value = undefined)} />}
      {hosting && !form && (
        <button type="button" class="button" onClick={() => (writing.value = 'asked')}>
          {words.newPoll}
        </button>
      )}
      {polls.length === 0 && !hosting && <p class="hint empty">{words.noPolls}</p>}
      {polls.toReversed().map((poll) => (
        <PollCard key={poll.id} app={app} poll={poll} />
      ))}
    </div>
  );
}

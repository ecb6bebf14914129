import { useSignal } from '@preact/signals';
import { Check } from 'lucide-preact';
import type { JSX } from 'preact';
import { runsHall } from '../../protocol/rights.ts';
import type { Poll } from '../../protocol/talk.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { PollForm } from './poll-form.tsx';

const words = text.talk;

export function PollCard({ app: { visit }, poll }: { app: App; poll: Poll }): JSX.Element {
  const { id, question, options, state, voters, counts } = poll;
  const { voted, counted } = visit.talk;
  const final = counted.value.includes(id);
  const votable = state === 'open' && !final;
  const deleting = useSignal(false);
  const remove = (): Promise<unknown> => visit.act({ type: 'delete', id });
  const vote = async (option: number): Promise<void> => {
    if (await visit.act({ type: 'vote', id, option })) visit.talk.noteVote(id, option);
  };
  return (
    <fieldset class="poll">
      <legend dir="auto">{question}</legend>
      {options.map((option, i) => {
        const share = counts ? Math.round((100 * counts[i]) / Math.max(1, voters)) : 0;
        return (
          <button
            key={i}
            type="button"
            class="poll-option"
            style={{ '--share': `${share}%` }}
            aria-pressed={voted.value[id] === i}
            aria-disabled={!votable}
            onClick={() => votable && vote(i)}
          >
            <bdi>{option}</bdi>
            {voted.value[id] === i && <Check />}
            {counts && state !== 'draft' && <span>{share}%</span>}
          </button>
        );
      })}
      <p class="hint">
        {words.pollStates[state]}
        {state !== 'draft' && ` · ${words.voters(voters)}`}
        {final && ` · ${words.voteIsIn}`}
        {!counts && ` · ${words.resultsLater}`}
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

function NewPoll({ app: { visit }, onDone }: { app: App; onDone: () => void }): JSX.Element {
  const typed = useSignal({ question: '', options: '' });
  return (
    <div class="poll">
      <PollForm
        label={words.newPoll}
        verb={words.openPoll}
        draftVerb={words.saveDraft}
        focused
        typed={typed.value}
        onType={(next) => (typed.value = next)}
        onSave={({ question, options }, asDraft) =>
          visit.ask({ type: 'poll', question, options: [...options], state: asDraft ? 'draft' : 'open' }).then(onDone)
        }
        onCancel={onDone}
      />
    </div>
  );
}

export function Polls({ app }: { app: App }): JSX.Element {
  const polls = app.visit.talk.polls.value;
  const hosting = app.visit.may(runsHall);
  // A host who finds no poll here has come to make one.
  const writing = useSignal(polls.length === 0);
  const form = hosting && writing.value;
  return (
    <div class="talk-list">
      {form && <NewPoll app={app} onDone={() => (writing.value = false)} />}
      {hosting && !form && (
        <button type="button" class="button" onClick={() => (writing.value = true)}>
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

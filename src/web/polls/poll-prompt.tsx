import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { PollCard } from './polls.tsx';

/** The newest open poll comes to whoever has yet to vote. */
export function PollPrompt({ app }: { app: App }): JSX.Element | null {
  const { talk } = app.visit;
  const dismissed = useSignal<readonly string[]>([]);
  const poll = talk.polls.value.findLast(
    ({ id, state }) => state === 'open' && !talk.hasVoted(id) && !dismissed.value.includes(id),
  );
  if (!poll || app.visit.may(runsHall)) return null;
  return (
    <section key={poll.id} class="poll-prompt" aria-label={text.talk.poll}>
      <PollCard app={app} poll={poll} />
      <button
        type="button"
        class="icon-button small"
        aria-label={text.status.dismiss}
        onClick={() => (dismissed.value = [...dismissed.value, poll.id])}
      >
        <X />
      </button>
    </section>
  );
}

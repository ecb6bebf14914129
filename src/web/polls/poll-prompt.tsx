import { useSignal } from '@preact/signals';
import { Check, X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { runsHall } from '../../protocol/rights.ts';
import type { Poll } from '../../protocol/talk.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { IconButton } from '../widgets/icon-button.tsx';
import { Options, TimeLeft, Verdict } from './ballot.tsx';

const words = text.talk;
/** How long the options stay after a vote. */
const CONFIRM_MS = 4000;

interface Props {
  readonly visit: Visit;
  readonly poll: Poll;
}

interface FrameProps extends Props {
  /** Under the question. */
  readonly status: ComponentChildren;
  /** It has a button where the options would be. */
  readonly folded?: boolean;
  readonly children: ComponentChildren;
}

function Frame({ visit, poll, status, folded, children }: FrameProps): JSX.Element {
  const { id, state, question, closesAt } = poll;
  return (
    <section class="poll-prompt" aria-label={state === 'closed' ? words.results : words.poll} data-folded={folded}>
      <div class="poll-words">
        <strong dir="auto">{question}</strong>
        <p class="hint">{status}</p>
      </div>
      {children}
      <div class="poll-end">
        {closesAt !== undefined && <TimeLeft visit={visit} closesAt={closesAt} />}
        <IconButton class="small" icon={X} label={text.status.dismiss} onClick={() => visit.talk.dismissPoll(id)} />
      </div>
    </section>
  );
}

function Results({ visit, poll }: Props): JSX.Element {
  const status = (
    <>
      {words.results} · {words.voters({ count: poll.voters })} <Verdict visit={visit} poll={poll} />
    </>
  );
  return (
    <Frame visit={visit} poll={poll} status={status}>
      <Options visit={visit} poll={poll} />
    </Frame>
  );
}

/** For a host, whose screen may be on a projector: it gives away neither the right answer nor how the votes lean. */
function Running({ visit, poll }: Props): JSX.Element {
  const close = (): unknown => visit.act({ type: 'setPoll', id: poll.id, state: 'closed' });
  return (
    <Frame
      visit={visit}
      poll={poll}
      status={<span aria-live="off">{words.votersSoFar({ count: poll.voters })}</span>}
      folded
    >
      <button type="button" class="button small primary" onClick={close}>
        {words.closePoll}
      </button>
    </Frame>
  );
}

/** One poll at a time: fresh results, or else the newest that waits for this attendee's vote, or else their last vote. */
export function PollPrompt({ app: { visit, fullScreen } }: { app: App }): JSX.Element | null {
  const { polls, results, dismissedPolls, pollsInSight, voted, counted } = visit.talk;
  /** The poll whose options show although they have voted: for a moment after a vote, or until they have changed it. */
  const unfolded = useSignal<{ id: string; briefly: boolean } | undefined>(undefined);
  useEffect(() => {
    const timer = unfolded.value?.briefly ? setTimeout(() => (unfolded.value = undefined), CONFIRM_MS) : undefined;
    return () => clearTimeout(timer);
  }, [unfolded.value]);
  if (pollsInSight.value > 0 && !fullScreen.value) return null;

  const offered = polls.value.filter(({ id }) => !dismissedPolls.value.includes(id));
  const closed = offered.find(({ id }) => id === results.value);
  if (closed) return <Results key={closed.id} visit={visit} poll={closed} />;
  const open = offered.filter(({ state }) => state === 'open');
  if (visit.may(runsHall)) {
    const newest = open.at(-1);
    return newest ? <Running key={newest.id} visit={visit} poll={newest} /> : null;
  }

  const votable = open.filter(({ id }) => !counted.value.includes(id));
  const asked =
    votable.find(({ id }) => id === unfolded.value?.id) ?? votable.findLast(({ id }) => !(id in voted.value));
  const poll = asked ?? votable.at(-1);
  if (!poll) return null;
  const { id, options } = poll;
  const status =
    id in voted.value ? (
      <span class="vote-in">
        <Check />
        {asked ? words.mayChange : words.youVoted({ option: options[voted.value[id]] })}
      </span>
    ) : (
      words.chooseOne
    );
  return (
    <Frame key={id} visit={visit} poll={poll} status={status} folded={!asked}>
      {asked ? (
        <Options visit={visit} poll={poll} onVoted={() => (unfolded.value = { id, briefly: true })} />
      ) : (
        <button type="button" class="button small" onClick={() => (unfolded.value = { id, briefly: false })}>
          {words.change}
        </button>
      )}
    </Frame>
  );
}

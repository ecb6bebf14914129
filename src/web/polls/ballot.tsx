/** The parts of a poll that its card and its prompt share. */
import { Check, CircleCheck, Timer } from 'lucide-preact';
import type { JSX } from 'preact';
import { stopwatch } from '../../base/stopwatch.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { Poll } from '../../protocol/talk.ts';
import type { Visit } from '../link/visit.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';

const words = text.talk;
const LAST_SECONDS = 10;

export function TimeLeft({ visit, closesAt }: { visit: Visit; closesAt: number }): JSX.Element {
  const left = Math.max(0, useSecondsLeft(closesAt, visit));
  return (
    <span class="time-left" role="timer" aria-live="off" aria-label={words.timeLeft} data-last={left <= LAST_SECONDS}>
      <Timer />
      {stopwatch(left)}
    </span>
  );
}

/** Whether this attendee's answer was right, once the poll has closed and if their choice is still known here. */
export function Verdict({ visit, poll }: { visit: Visit; poll: Poll }): JSX.Element | null {
  const { id, state, correct, options } = poll;
  const own = visit.talk.voted.value[id];
  if (state !== 'closed' || correct === undefined || own === undefined) return null;
  return (
    <span class="verdict" data-right={own === correct}>
      {own === correct ? words.wasRight : words.wasWrong({ right: options[correct] })}
    </span>
  );
}

interface OptionsProps {
  readonly visit: Visit;
  readonly poll: Poll;
  readonly onVoted?: () => void;
}

/** To vote by, and with whatever this attendee may know of the results. */
export function Options({ visit, poll, onVoted }: OptionsProps): JSX.Element {
  const { id, options, state, voters, correct } = poll;
  const counts = state === 'draft' ? null : poll.counts;
  const own = visit.talk.voted.value[id];
  const votable = state === 'open' && !visit.talk.counted.value.includes(id);
  const vote = async (option: number): Promise<void> => {
    if (!(await visit.act({ type: 'vote', id, option }))) return;
    onVoted?.();
    visit.talk.noteVote(id, option);
  };
  return (
    <div
      class="poll-options"
      data-results={state === 'closed'}
      style={{ '--options': options.length, '--letters': Math.max(...options.map(({ length }) => length)) }}
    >
      {options.map((option, i) => {
        const share = counts ? Math.round((100 * counts[i]) / Math.max(1, voters)) : 0;
        return (
          <button
            key={i}
            type="button"
            class="poll-option"
            style={{ '--share': `${share}%` }}
            data-correct={correct === i}
            aria-pressed={own === i}
            aria-disabled={!votable}
            onClick={() => votable && vote(i)}
          >
            {correct === i && <CircleCheck role="img" aria-label={words.rightAnswer} />}
            <bdi>{option}</bdi>
            {own === i && (counts ? <small>{text.you}</small> : <Check />)}
            {counts && visit.may(runsHall) && <b>{format.count(counts[i])}</b>}
            {counts && <span>{text.units.percent({ share: share / 100 })}</span>}
          </button>
        );
      })}
    </div>
  );
}

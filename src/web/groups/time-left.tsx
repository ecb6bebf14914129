import type { JSX } from 'preact';
import { stopwatch } from '../../base/stopwatch.ts';
import type { Round } from '../../protocol/groups.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';

/** The countdown with which every round ends, also when a host brings everyone back. */
export const LAST_SECONDS = 10;
const words = text.groups.own;

export function TimeLeft({ visit, round }: { visit: Visit; round: Round }): JSX.Element {
  const left = Math.max(0, useSecondsLeft(round.endsAt, visit));
  const ending = left <= LAST_SECONDS;
  return (
    <p class="time-left" data-ending={ending}>
      <span role="timer" aria-label={words.left}>
        {ending ? words.ending({ seconds: left }) : stopwatch(left)}
      </span>
      <span class="visually-hidden" aria-live="assertive">
        {ending && words.endingSoon}
      </span>
    </p>
  );
}

import { Timer as TimerIcon } from 'lucide-preact';
import type { JSX } from 'preact';
import { stopwatch } from '../../base/stopwatch.ts';
import type { Countdown } from '../../protocol/program.ts';
import { isOnStage, runsHall } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';

const words = text.chair.timer;
/** It turns amber for the last fifth of its time, and for five minutes at most. */
const WARNING = { part: 0.2, mostSeconds: 300 } as const;

function Running({ visit, timer }: { visit: Visit; timer: Countdown }): JSX.Element {
  const left = useSecondsLeft(timer.endsAt, visit);
  const near = left <= Math.min(WARNING.part * timer.seconds, WARNING.mostSeconds);
  return (
    <p
      class="stage-timer"
      role="timer"
      aria-label={words.title}
      data-state={left < 0 ? 'over' : near ? 'near' : 'ample'}
    >
      <TimerIcon />
      <strong>{stopwatch(Math.abs(Math.min(left, timer.seconds)))}</strong>{' '}
      <span>{left < 0 ? words.over : words.left}</span>
    </p>
  );
}

export function StageTimer({ app: { visit } }: { app: App }): JSX.Element | null {
  const { timer } = visit.program.value;
  return timer && (visit.may(runsHall) || visit.may(isOnStage)) ? <Running visit={visit} timer={timer} /> : null;
}

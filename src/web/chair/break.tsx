import { Coffee } from 'lucide-preact';
import type { JSX } from 'preact';
import { stopwatch } from '../../base/stopwatch.ts';
import type { Countdown } from '../../protocol/program.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { Visit } from '../link/visit.ts';
import { Audience } from '../room/audience.tsx';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';

const words = text.chair.break;

/** A card, or a line where there is no room to put a card in. */
export function Break({ visit, pause, as }: { visit: Visit; pause: Countdown; as: 'card' | 'line' }): JSX.Element {
  const left = Math.min(useSecondsLeft(pause.endsAt, visit), pause.seconds);
  return (
    <section class={`break-${as}`} aria-label={words.title}>
      <h2>
        <Coffee />
        {words.title}
      </h2>
      <p role="timer">{left > 0 ? stopwatch(left) : words.soon}</p>
      {as === 'card' && <p class="hint">{words.hidden}</p>}
      {visit.may(runsHall) && (
        <button type="button" class="button" onClick={() => visit.act({ type: 'break', seconds: null })}>
          {words.stop}
        </button>
      )}
    </section>
  );
}

/** The audience, or what takes its place during a break. */
export function Room({ app }: { app: App }): JSX.Element {
  const pause = app.visit.program.value.break;
  return pause ? <Break visit={app.visit} pause={pause} as="card" /> : <Audience app={app} />;
}

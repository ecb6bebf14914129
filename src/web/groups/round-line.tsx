import { UsersRound } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Round } from '../../protocol/groups.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { useSecondsLeft } from '../widgets/countdown.ts';
import { LAST_SECONDS, TimeLeft } from './time-left.tsx';

const words = text.groups.host;

function Controls({ app: { visit, panel }, round }: { app: App; round: Round }): JSX.Element {
  const ending = useSecondsLeft(round.endsAt, visit) <= LAST_SECONDS;
  return (
    <div class="round-controls">
      <button type="button" class="button small" onClick={() => visit.act({ type: 'extendGroups', seconds: 60 })}>
        {words.more}
      </button>
      <button
        id="open-groups"
        type="button"
        class="button small"
        aria-expanded={panel.value === 'groups'}
        onClick={() => (panel.value = panel.value === 'groups' ? undefined : 'groups')}
      >
        {words.list}
      </button>
      <button
        type="button"
        class="button small primary"
        data-means={ending ? 'now' : 'soon'}
        onClick={() => visit.act({ type: 'endGroups', seconds: ending ? undefined : LAST_SECONDS })}
      >
        {ending ? words.endNow : words.end}
      </button>
    </div>
  );
}

/** The round, for hosts, and for whoever is in no group. */
export function RoundLine({ app }: { app: App }): JSX.Element | null {
  const { visit } = app;
  const round = visit.round.value;
  const hosting = visit.may(runsHall);
  if (!round || (!hosting && visit.me.value?.stage === null)) return null;
  const { all, talking } = visit.groups;
  const count = all.value.filter(({ seats }) => seats.length > 0).length;
  return (
    <section class="round-line" aria-label={words.title}>
      <p class="round-hum">
        <UsersRound />
        {hosting ? words.hum({ all: count, talking: talking.value.size }) : words.title}
      </p>
      <TimeLeft visit={visit} round={round} />
      {hosting && <Controls app={app} round={round} />}
    </section>
  );
}

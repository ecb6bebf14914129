import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { hasCaptions } from '../captions/transcript.tsx';
import { SignalCounts } from '../chair/signals.tsx';
import { StageTimer } from '../chair/timer.tsx';
import { ChairTools } from '../chair/tools.tsx';
import { Queues } from '../people/queues.tsx';
import { TalkPage, talkTab, talkTabs } from '../talk/talk-panel.tsx';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import type { App } from './app.ts';

const MINUTE_MS = 60_000;

function Clock(): JSX.Element {
  const now = useSignal(Date.now());
  useEffect(() => {
    const timer = setTimeout(() => (now.value = Date.now()), MINUTE_MS - (Date.now() % MINUTE_MS));
    return () => clearTimeout(timer);
  }, [now.value]);
  return (
    <time class="clock" title={text.slides.clock}>
      {format.time(now.value)}
    </time>
  );
}

/** It stays when a panel takes the rest of the rail. */
export function RailHead({ app }: { app: App }): JSX.Element {
  return (
    <header class="rail-head">
      <Clock />
      <StageTimer app={app} />
      <SignalCounts app={app} />
    </header>
  );
}

/** What the class is asking of whoever presents, always in sight and over nobody's face. */
export function Rail({ app }: { app: App }): JSX.Element {
  const { talk } = app.visit;
  const { tabs, tab } = talkTabs(hasCaptions(app.visit));
  const counts = {
    chat: talk.chat.unread.value,
    questions: talk.questions.value.filter(({ answered }) => !answered).length,
    polls: 0,
    captions: 0,
  };
  const named = tabs.map((name) => [name, text.slides.counted({ tab: text.talk.tabs[name], count: counts[name] })]);
  return (
    <aside class="rail" aria-label={text.slides.rail}>
      <h2 class="visually-hidden">{text.slides.rail}</h2>
      <ChairTools app={app} />
      <Queues app={app} />
      <Tabs
        id="rail"
        label={text.talk.title}
        tabs={tabs}
        names={Object.fromEntries(named)}
        chosen={tab}
        onChoose={(name) => (talkTab.value = name)}
      />
      <div class="rail-page" {...tabPanel('rail', tab)}>
        <TalkPage app={app} tab={tab} />
      </div>
    </aside>
  );
}

import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { seesAudience } from '../../protocol/rights.ts';
import { ObserverStrip } from '../attachments/observers.tsx';
import { Room } from '../chair/break.tsx';
import { GroupView } from '../groups/group-view.tsx';
import { backdropUrl } from '../room/decor.ts';
import { Focus } from '../room/focus.tsx';
import { ShareGuard } from '../screen/share-guard.tsx';
import { listenToSlideKeys } from '../slides/keys.ts';
import { PresenterDesk } from '../slides/presenter-desk.tsx';
import { Stage } from '../stage/stage.tsx';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import type { App } from './app.ts';
import type { ArrangementKind, Scene } from './arrangement.ts';
import { CaptionStrip } from './caption-strip.tsx';
import { Divider } from './divider.tsx';
import { HallControls } from './hall-controls.tsx';
import { Notices } from './notices.tsx';
import { RailHead } from './rail.tsx';
import { bringBack } from './windows.ts';

function Statistics({ app }: { app: App }): JSX.Element {
  const { title, ...labels } = text.statistics;
  const stats = app.stats();
  return (
    <section class="statistics" aria-label={title}>
      <dl>
        {Object.entries(labels).map(([name, label]) => (
          <div key={name}>
            <dt>{label}</dt>
            <dd>{format.count(stats[name as keyof typeof labels])}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** What stays in this window. A presenter's slides do, even when the stage is elsewhere. */
function arrangementHere({ poppedOut, arrangement, visit, fullScreen }: App, hasDesk: boolean): ArrangementKind {
  const away = poppedOut.value?.part;
  if (away === 'stage') return hasDesk ? 'above' : 'audience';
  return away || fullScreen.value || !visit.may(seesAudience) ? 'stage' : arrangement.shown.value;
}

function sceneOf({ visit, slides, presenting, watchReporter }: App, hasDesk: boolean): Scene {
  const { sharer } = visit.roster;
  if (hasDesk) return slides.tool.value === 'pen' || slides.tool.value === 'highlighter' ? 'drawing' : 'presenting';
  // A speaker looks at someone else's screen like anyone else.
  if (sharer ? sharer.seat !== visit.seat.value : slides.live.value) return 'slide';
  if (presenting.value) return 'speaking';
  if (visit.onStage.value.length === 0 && !backdropUrl.value && !visit.program.value.question) return 'bare';
  return watchReporter.tiled.value ? 'call' : 'speaker';
}

export function HallScreen({ app }: { app: App }): JSX.Element {
  const { visit, slides } = app;
  const slide = slides.live.value;
  const hasDesk = slides.driving.value && !visit.roster.sharer;
  const scene = sceneOf(app, hasDesk);
  const group = visit.groups.own.value;
  const usual = arrangementHere(app, hasDesk);
  const kind = group ? app.arrangement.behindGroup(usual, scene) : usual;
  const away = app.poppedOut.value?.part;
  const split = group ? undefined : app.arrangement.split(kind, scene);
  const full = app.fullScreen.value && away !== 'stage';
  const rail = app.arrangement.rail.value && !full;
  const folded = !group && scene === 'bare' && app.watchReporter.tiled.value;

  const sees = visit.may(seesAudience);
  useEffect(() => {
    if (!sees) bringBack(app);
  }, [app, sees]);
  useEffect(() => listenToSlideKeys(app, window), [app]);
  useEffect(() => {
    const closePopOut = (): void => bringBack(app);
    addEventListener('pagehide', closePopOut);
    return () => {
      removeEventListener('pagehide', closePopOut);
      closePopOut();
      app.panel.value = undefined;
    };
  }, [app]);

  return (
    <div
      class="hall"
      data-rail={rail}
      data-full={full}
      data-live={visit.microphone.value || (!!group && visit.groupMicrophone.value)}
    >
      <ObserverStrip visit={visit} />
      <main
        class="house"
        data-arrangement={kind}
        data-group={group ? true : undefined}
        data-scene={folded ? 'folded' : scene}
        style={{ '--dragged': split && !folded ? `${split}%` : undefined }}
      >
        {kind !== 'audience' && away !== 'stage' && <Stage app={app} />}
        {kind !== 'audience' && away === 'stage' && slide && (
          <section class="stage" aria-label={text.slides.title}>
            <PresenterDesk app={app} slide={slide} />
          </section>
        )}
        {(kind === 'above' || kind === 'beside') && !folded && (
          <Divider arrangement={app.arrangement} kind={kind} scene={scene} />
        )}
        {kind !== 'stage' && <Room app={app} />}
        {group && <GroupView app={app} group={group} />}
        {(!away || away === 'stage') && <Focus app={app} />}
        {app.showsStatistics.value && <Statistics app={app} />}
      </main>
      {rail && <RailHead app={app} />}
      <Notices app={app} />
      {away !== 'stage' && <CaptionStrip app={app} />}
      <HallControls app={app} rail={rail} />
      <ShareGuard app={app} which="main" />
    </div>
  );
}

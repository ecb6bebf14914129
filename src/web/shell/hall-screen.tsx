import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { seesAudience } from '../../protocol/rights.ts';
import { ObserverStrip } from '../attachments/observers.tsx';
import { DeviceTrouble } from '../devices/trouble.tsx';
import { Audience } from '../room/audience.tsx';
import { backdropUrl } from '../room/decor.ts';
import { Focus } from '../room/focus.tsx';
import { ShareGuard } from '../screen/share-guard.tsx';
import { Stage } from '../stage/stage.tsx';
import { CaptionLines } from '../talk/captions.tsx';
import { text } from '../text/index.ts';
import type { PanelName } from '../widgets/side-panel.tsx';
import type { App } from './app.ts';
import type { ArrangementKind } from './arrangement.ts';
import { HallControls } from './hall-controls.tsx';
import { Notices } from './notices.tsx';
import { bringBack } from './pop-out.tsx';

function Statistics({ app }: { app: App }): JSX.Element {
  const { title, ...labels } = text.statistics;
  const stats = app.stats();
  return (
    <section class="statistics" aria-label={title}>
      <dl>
        {Object.entries(labels).map(([name, label]) => (
          <div key={name}>
            <dt>{label}</dt>
            <dd>{text.bar.count(stats[name as keyof typeof labels])}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

/** What stays in this window. */
function arrangementHere({ poppedOut, arrangement, visit }: App): ArrangementKind {
  if (!visit.may(seesAudience)) return 'stage';
  if (!poppedOut.value) return arrangement.shown.value;
  return poppedOut.value.part === 'stage' ? 'audience' : 'stage';
}

export function HallScreen({ app }: { app: App }): JSX.Element {
  const panel = useSignal<PanelName | undefined>(undefined);
  const arrangement = arrangementHere(app);

  const sees = app.visit.may(seesAudience);
  useEffect(() => {
    if (!sees) bringBack(app);
  }, [app, sees]);

  useEffect(() => {
    const closePopOut = (): void => bringBack(app);
    addEventListener('pagehide', closePopOut);
    return () => {
      removeEventListener('pagehide', closePopOut);
      closePopOut();
    };
  }, [app]);

  const { visit } = app;
  const screenShown = visit.roster.sharer !== undefined;
  const bareStage = !screenShown && visit.onStage.value.length === 0 && !backdropUrl.value;
  // With a screen they must come along to full screen. Otherwise they go where they cover no face.
  const captionsOnStage = arrangement === 'stage' || (screenShown && arrangement !== 'audience');

  return (
    <div class="hall">
      <ObserverStrip visit={visit} />
      <main
        class="house"
        data-arrangement={arrangement}
        data-screen={screenShown}
        data-tiled={app.watchReporter.tiled.value}
        data-bare-stage={bareStage}
      >
        {arrangement !== 'audience' && <Stage app={app}>{captionsOnStage && <CaptionLines app={app} />}</Stage>}
        {arrangement !== 'stage' && <Audience app={app} />}
        {app.poppedOut.value?.part !== 'audience' && <Focus app={app} />}
        <Notices app={app} panel={panel}>
          <DeviceTrouble app={app} device={app.cameraDevice} />
          <DeviceTrouble app={app} device={app.microphoneDevice} />
          {!captionsOnStage && <CaptionLines app={app} />}
        </Notices>
        {app.showsStatistics.value && <Statistics app={app} />}
      </main>
      <HallControls app={app} panel={panel} />
      <ShareGuard app={app} which="main" />
    </div>
  );
}

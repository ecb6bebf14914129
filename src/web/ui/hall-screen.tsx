import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { App, Arrangement, Stats } from '../app.ts';
import { CameraNotice } from '../camera/notice.tsx';
import { text } from '../text.ts';
import { Audience } from './audience.tsx';
import { Bar, PEOPLE_BUTTON } from './bar.tsx';
import { Directory } from './directory.tsx';
import { bringBack } from './pop-out.tsx';
import { Settings } from './settings.tsx';
import { Stage } from './stage.tsx';

function Statistics({ app }: { app: App }): JSX.Element {
  const { title, ...labels } = text.statistics;
  const stats = app.stats();
  return (
    <section class="statistics" aria-label={title}>
      <dl>
        {Object.entries(labels).map(([name, label]) => (
          <div key={name}>
            <dt>{label}</dt>
            <dd>{text.bar.count(stats[name as keyof Stats])}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

function Notices({ app }: { app: App }): JSX.Element {
  const { phase, notice, announcement } = app.visit;
  return (
    <div class="notices">
      <div role="status">
        {(phase.value === 'connecting' || phase.value === 'reconnecting') && (
          <p class={`notice ${phase.value}`}>{text.status[phase.value]}</p>
        )}
        {phase.value === 'seated' && !app.sound.playing.value && (
          <p class="notice connecting">
            <span>{text.status.soundBlocked}</span>
            <button type="button" class="button primary" onClick={() => app.sound.resume()}>
              {text.status.soundOn}
            </button>
          </p>
        )}
      </div>
      {notice.value && (
        <p class="notice" role="alert">
          <span>{notice.value}</span>
          <button type="button" class="button" onClick={() => (notice.value = '')}>
            {text.status.dismiss}
          </button>
        </p>
      )}
      <CameraNotice camera={app.camera} />
      <p class="visually-hidden" aria-live="polite">
        {announcement.value}
      </p>
    </div>
  );
}

/** What stays in this window. */
function arrangementHere({ poppedOut, arrangement }: App): Arrangement {
  if (!poppedOut.value) return arrangement.value;
  return poppedOut.value.part === 'stage' ? 'audience' : 'stage';
}

export function HallScreen({ app }: { app: App }): JSX.Element {
  const directoryOpen = useSignal(false);
  const settingsOpen = useSignal(false);
  const heading = useRef<HTMLHeadingElement>(null);
  const arrangement = arrangementHere(app);

  useEffect(() => {
    heading.current?.focus();
    const closePopOut = (): void => bringBack(app);
    addEventListener('pagehide', closePopOut);
    // A device that fails at the door is explained there. One that fails in the hall is explained here.
    const stops = [app.cameraDevice, app.microphoneDevice].map((device) => {
      let worked = false;
      return device.status.subscribe((status) => {
        if (worked && device.problem) app.visit.notice.value = text.devices[device.kind][device.problem];
        worked ||= status === 'on';
      });
    });
    return () => {
      removeEventListener('pagehide', closePopOut);
      closePopOut();
      for (const stop of stops) stop();
    };
  }, [app]);

  const closeDirectory = (): void => {
    directoryOpen.value = false;
    document.getElementById(PEOPLE_BUTTON)?.focus();
  };

  return (
    <div class="hall">
      <main class="house" data-arrangement={arrangement}>
        <h1 ref={heading} class="visually-hidden" tabIndex={-1}>
          {text.product}
        </h1>
        {arrangement !== 'audience' && <Stage app={app} />}
        {arrangement !== 'stage' && <Audience app={app} />}
        <Notices app={app} />
        {app.showsStatistics.value && <Statistics app={app} />}
      </main>
      <Bar app={app} directoryOpen={directoryOpen} openSettings={() => (settingsOpen.value = true)} />
      {directoryOpen.value && <Directory app={app} onClose={closeDirectory} />}
      {settingsOpen.value && <Settings app={app} onClose={() => (settingsOpen.value = false)} />}
    </div>
  );
}

import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { MicrophoneChoices } from '../audio/sound-settings.tsx';
import { BackgroundSettings } from '../camera/background-settings.tsx';
import { Mirror } from '../camera/mirror.tsx';
import { DeviceNotices, DevicePickers } from '../devices/pickers.tsx';
import { Offers } from '../door/offers.tsx';
import { SaverChoice } from '../link/link-indicator.tsx';
import { StandInPicture } from '../room/stand-in-picture.tsx';
import { text } from '../text/index.ts';
import { LanguageField } from '../text/language-choice.tsx';
import { Choice } from '../widgets/choice.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';
import type { App } from './app.ts';

export function OwnMirror({ app }: { app: App }): JSX.Element {
  return (
    <div class="mirror-frame">
      <Mirror camera={app.camera}>
        <StandInPicture name={app.visit.name.value} seated />
      </Mirror>
    </div>
  );
}

export function Settings({ app, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const { able } = app.visit;
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} class="settings" aria-label={text.bar.settings} onClose={onClose}>
      <PanelHead>
        <h2>{text.bar.settings}</h2>
      </PanelHead>
      <div class="settings-body">
        <div class="stack">
          <OwnMirror app={app} />
          <DevicePickers app={app} />
          <DeviceNotices app={app} />
          <LanguageField seated={app.visit.seat.value !== undefined} />
        </div>
        <div>
          <BackgroundSettings camera={app.camera} />
          <MicrophoneChoices app={app} />
          <div class="settings-sharing">
            <Offers visit={app.visit} />
            <Choice says={text.offers.able} checked={able.value} onChange={(on) => (able.value = on)} />
            <SaverChoice visit={app.visit} />
          </div>
        </div>
      </div>
    </dialog>
  );
}

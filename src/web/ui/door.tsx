import { useSignal } from '@preact/signals';
import { SlidersHorizontal } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { MAX_NAME_LENGTH } from '../../protocol/limits.ts';
import type { App } from '../app.ts';
import { CameraNotice } from '../camera/notice.tsx';
import { drawScenery } from '../room/scenery.ts';
import { text } from '../text.ts';
import { DevicePickers } from './device-pickers.tsx';
import { OwnMirror, Settings } from './settings.tsx';

const BACKDROP = {
  width: 1920,
  height: 1080,
  view: { x: 0, y: -2.1, zoom: 170 },
  crowd: { left: -3, right: 3, top: -2.5, bottom: 0 },
};

/** The empty hall, seen through the door. */
function Backdrop(): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const context = canvas.current?.getContext('2d');
    if (context) drawScenery(context, BACKDROP);
  }, []);
  return <canvas ref={canvas} class="door-backdrop" width={BACKDROP.width} height={BACKDROP.height} />;
}

/** Pasted text may bring tabs along, which the node refuses in a name. */
function tidy(typed: string): string {
  return typed.replace(/\p{Cc}+/gu, ' ').trim();
}

export function Door({ app }: { app: App }): JSX.Element {
  const { visit } = app;
  const settingsOpen = useSignal(false);
  const nameMissing = useSignal(false);
  const nameBox = useRef<HTMLInputElement>(null);

  const enter = (event: Event): void => {
    event.preventDefault();
    const name = tidy(visit.name.value);
    nameMissing.value = name === '';
    if (name) visit.enter(name, tidy(visit.affiliation.value));
    else nameBox.current?.focus();
  };

  return (
    <main class="door">
      <Backdrop />
      <div class="door-card">
        <header class="door-head">
          <p class="brand">{text.product}</p>
          <h1>{text.door.title}</h1>
          <p class="hint">{text.door.lead}</p>
          {visit.notice.value && (
            <p class="notice" role="alert">
              {visit.notice.value}
            </p>
          )}
        </header>
        <div class="door-mirror">
          <OwnMirror app={app} />
          <div class="door-caption">
            <p class="hint">{text.door.mirror}</p>
            <button type="button" class="button quiet" onClick={() => (settingsOpen.value = true)}>
              <SlidersHorizontal />
              {text.bar.settings}
            </button>
          </div>
          <CameraNotice camera={app.camera} />
        </div>
        <form class="door-form" noValidate onSubmit={enter}>
          <div class="field">
            <label for="name">{text.door.name}</label>
            <input
              ref={nameBox}
              id="name"
              type="text"
              dir="auto"
              autocomplete="name"
              required
              maxLength={MAX_NAME_LENGTH}
              aria-invalid={nameMissing.value}
              aria-describedby={nameMissing.value ? 'name-missing' : undefined}
              value={visit.name.value}
              onInput={({ currentTarget }) => {
                visit.name.value = currentTarget.value;
                nameMissing.value = false;
              }}
            />
            {nameMissing.value && (
              <p id="name-missing" class="field-error" role="alert">
                {text.door.nameMissing}
              </p>
            )}
          </div>
          <div class="field">
            <label for="affiliation">
              {text.door.affiliation} <span class="hint">{text.door.optional}</span>
            </label>
            <input
              id="affiliation"
              type="text"
              dir="auto"
              autocomplete="organization"
              maxLength={MAX_NAME_LENGTH}
              value={visit.affiliation.value}
              onInput={({ currentTarget }) => (visit.affiliation.value = currentTarget.value)}
            />
          </div>
          <DevicePickers app={app} />
          <div class="door-enter">
            <button type="submit" class="button primary">
              {text.door.enter}
            </button>
            <p class="hint">{text.door.muted}</p>
          </div>
        </form>
      </div>
      {settingsOpen.value && <Settings app={app} onClose={() => (settingsOpen.value = false)} />}
    </main>
  );
}

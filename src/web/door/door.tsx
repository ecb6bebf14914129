import { useSignal } from '@preact/signals';
import { DoorClosed, SlidersHorizontal } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { MAX_NAME_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import { ObserversAtDoor } from '../attachments/observers.tsx';
import { CameraNotice } from '../camera/notice.tsx';
import { CheckLink } from '../check/check-link.tsx';
import { Handouts } from '../decks/handouts.tsx';
import { DeviceNotices, DevicePickers, DeviceSwitches } from '../devices/pickers.tsx';
import { Afterwards } from '../meetings/afterwards.tsx';
import { Playbacks } from '../playback/playbacks.tsx';
import { NextMeeting } from '../schedule/next-meeting.tsx';
import { HallSetup } from '../setup/hall-setup.tsx';
import type { App } from '../shell/app.ts';
import { OwnMirror, Settings } from '../shell/settings.tsx';
import { text } from '../text/index.ts';
import { Masthead } from '../text/language-choice.tsx';
import { Backdrop } from './backdrop.tsx';
import { HostAtDoor } from './host-at-door.tsx';
import { Offers } from './offers.tsx';
import { BackLink, NameSource } from './vouched.tsx';
import { Waiting } from './waiting.tsx';

export function Door({ app }: { app: App }): JSX.Element {
  const { visit } = app;
  const { holder } = visit.door;
  const settingsOpen = useSignal(false);
  const setupOpen = useSignal(false);
  const hall = visit.hall.value;
  const phase = visit.phase.value;
  const waits = visit.door.waiting.value || visit.unavailable.value !== '';
  const closed = visit.door.closed.value;
  const elsewhere = visit.tabSession.elsewhere.value;
  const personal = holder.name !== undefined;
  const notice = visit.notice.value || (elsewhere && text.door.otherTab);
  useEffect(() => {
    if (holder.name === undefined) return;
    visit.name.value = holder.name;
    visit.affiliation.value = holder.affiliation ?? '';
  }, [holder, visit]);
  const other = elsewhere && !personal && phase === 'door' ? visit.tabSession.other : undefined;
  // Under any other name, the seat's hand and rights would stay behind.
  useLayoutEffect(() => {
    if (!other) return;
    visit.name.value = other.name;
    visit.affiliation.value = other.affiliation;
  }, [other?.id, visit]);
  // One box above the form is enough, so beside a notice the closed hall is told of at the button.
  const outlook = closed
    ? notice && text.door.closed.brief[holder.host ? 'host' : 'guest']
    : hall.lobby && !holder.host && text.door.lobby;
  const handouts = (
    <>
      <Playbacks hallId={hall.id} playbacks={visit.door.playbacks.value} />
      <Handouts handouts={visit.handouts.value} />
    </>
  );
  // While there is a meeting to enter, they must not push the way in off a phone's screen.
  const handoutsFirst = closed || waits;
  const nameMissing = useSignal(false);
  const nameBox = useRef<HTMLInputElement>(null);

  const closeSetup = (): void => {
    setupOpen.value = false;
    void visit.refreshHall();
  };

  const enter = (event: Event): void => {
    event.preventDefault();
    const name = oneLine(visit.name.value);
    nameMissing.value = name === '';
    if (name) visit.enter(name, oneLine(visit.affiliation.value));
    else nameBox.current?.focus();
  };

  return (
    <main class="door">
      <Backdrop />
      <div class="door-card">
        <header class="door-head">
          <Masthead>{holder.returnUrl && <BackLink href={holder.returnUrl} label={text.signIn.back} />}</Masthead>
          <h1 dir="auto">{hall.title}</h1>
          <p class="hint">{text.door.lead[hall.audience]}</p>
          <NextMeeting hall={hall} next={visit.door.next.value} secret={visit.door.given} />
          <ObserversAtDoor visit={visit} />
          {holder.host && (
            <HostAtDoor
              secret={visit.secret ?? ''}
              lasting={!holder.vouchedBy}
              onSetUp={() => (setupOpen.value = true)}
            />
          )}
          {closed && !waits && !notice && (
            <p class="door-closed" role="status">
              <DoorClosed />
              <span>
                <strong>{text.door.closed.title}</strong> {text.door.closed[holder.host ? 'host' : 'guest']}
              </span>
            </p>
          )}
          {notice && (
            <p class="notice" role="alert">
              {notice}
            </p>
          )}
          {handoutsFirst && handouts}
        </header>
        <div class="door-mirror">
          <div class="door-glass">
            <OwnMirror app={app} />
            <div class="door-notices">
              <CameraNotice camera={app.camera} />
              {!settingsOpen.value && <DeviceNotices app={app} />}
            </div>
          </div>
          <DeviceSwitches app={app} />
          <div class="door-caption">
            <p class="hint">{text.door.mirror}</p>
            <button type="button" class="button quiet" onClick={() => (settingsOpen.value = true)}>
              <SlidersHorizontal />
              {text.bar.settings}
            </button>
          </div>
          <Offers visit={visit} />
        </div>
        {waits && <Waiting app={app} />}
        <form class="door-form" hidden={waits} noValidate onSubmit={enter}>
          <div class="field">
            <label for="name">{text.door.name}</label>
            <input
              ref={nameBox}
              id="name"
              type="text"
              dir="auto"
              autocomplete="name"
              required
              readOnly={personal}
              maxLength={MAX_NAME_LENGTH}
              aria-invalid={nameMissing.value}
              aria-describedby={nameMissing.value ? 'name-missing' : undefined}
              value={visit.name.value}
              onInput={({ currentTarget }) => {
                visit.name.value = currentTarget.value;
                nameMissing.value = false;
              }}
            />
            {personal && <NameSource holder={holder} />}
            {nameMissing.value && (
              <p id="name-missing" class="field-error" role="alert">
                {text.door.nameMissing}
              </p>
            )}
          </div>
          {(!personal || holder.affiliation) && (
            <div class="field">
              <label for="affiliation">
                {text.door.affiliation} {!personal && <span class="hint">{text.door.optional}</span>}
              </label>
              <input
                id="affiliation"
                type="text"
                dir="auto"
                autocomplete="organization"
                readOnly={personal}
                maxLength={MAX_NAME_LENGTH}
                value={visit.affiliation.value}
                onInput={({ currentTarget }) => (visit.affiliation.value = currentTarget.value)}
              />
            </div>
          )}
          {!handoutsFirst && handouts}
          <DevicePickers app={app} />
          <CheckLink />
          <div class="door-enter">
            <button type="submit" class="button primary" disabled={phase !== 'door'}>
              {text.door.enter}
            </button>
            <p class="hint" role="status">
              {phase === 'connecting' || phase === 'reconnecting'
                ? text.status[phase]
                : `${outlook || ''} ${text.door.muted}`}
            </p>
          </div>
        </form>
      </div>
      {settingsOpen.value && <Settings app={app} onClose={() => (settingsOpen.value = false)} />}
      {setupOpen.value && <HallSetup hallId={hall.id} token={visit.secret ?? ''} onClose={closeSetup} />}
      {holder.host && <Afterwards visit={visit} />}
    </main>
  );
}

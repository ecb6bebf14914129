/** A small window that stays on top while a presenter shows another program. */

import { useSignal } from '@preact/signals';
import { MessageSquare, Mic, MicOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { seesAudience } from '../../protocol/rights.ts';
import { holdButton } from '../audio/push-to-talk.ts';
import { Room } from '../chair/break.tsx';
import { Readings } from '../chair/program-lines.tsx';
import { mute, unmute } from '../devices/switch-on.ts';
import { Queues } from '../people/queues.tsx';
import { ShareGuard } from '../screen/share-guard.tsx';
import { TalkPage } from '../talk/talk-panel.tsx';
import { text } from '../text/index.ts';
import { Prompt } from '../widgets/prompt.tsx';
import type { App } from './app.ts';
import { bringBack, moveInto, openPopUp } from './windows.ts';

const words = text.slides.companion;
const SIZE = { width: 460, height: 400 } as const;

declare global {
  interface Window {
    readonly documentPictureInPicture?: { requestWindow(size: typeof SIZE): Promise<Window> };
  }
}

function Companion({ app }: { app: App }): JSX.Element {
  const { visit, screen } = app;
  const chatting = useSignal(false);
  const inGroup = visit.groups.id.value !== undefined;
  const live = visit.microphone.value || (inGroup && visit.groupMicrophone.value);
  const { chat } = visit.talk;
  const latest = chat.lines.value.at(-1);
  const hold = app.pushToTalk.value ? holdButton(app.holds[inGroup ? 'group' : 'hall']) : undefined;
  return (
    <main class="companion">
      <h1 class="visually-hidden">{words.title}</h1>
      <Room app={app} />
      <div class="rail">
        <Readings app={app} />
        <h2 class="visually-hidden">{text.slides.rail}</h2>
        <Queues app={app} />
        {chatting.value && (
          <div class="rail-page">
            <TalkPage app={app} tab="chat" />
          </div>
        )}
      </div>
      <nav class="bar" aria-label={text.bar.label}>
        <button
          type="button"
          class="control"
          data-tone={live ? 'lit' : 'off'}
          data-repeats={live || !!hold || undefined}
          onClick={() => (live ? mute(app) : unmute(app))}
          {...hold}
        >
          {live ? <Mic /> : <MicOff />}
          {hold ? text.sound.hold : live ? text.bar.mute : inGroup ? text.groups.own.unmute : text.bar.unmute}
        </button>
        <button
          type="button"
          class="control latest"
          aria-label={text.bar.chat({ unread: chat.unread.value })}
          aria-expanded={chatting.value}
          onClick={() => (chatting.value = !chatting.value)}
        >
          <MessageSquare />
          <bdi>{latest && !chatting.value ? `${latest.name}: ${latest.text}` : words.chat}</bdi>
        </button>
        {screen.sharing.value && (
          <button type="button" class="control" data-repeats onClick={() => screen.stop()}>
            {text.bar.stopSharing}
          </button>
        )}
      </nav>
      <ShareGuard app={app} which="popOut" />
    </main>
  );
}

/** It needs a press, unless the browser itself asks for it. A pop-up is the next best, and does not stay on top. */
export async function openCompanion(app: App): Promise<void> {
  if (app.poppedOut.value?.part === 'companion') return;
  const onTop = await window.documentPictureInPicture?.requestWindow(SIZE).catch(() => undefined);
  const view = onTop ?? openPopUp(app, SIZE);
  if (view) moveInto(app, view, 'companion', words.title, <Companion app={app} />);
}

/** Offers it for each share. Chromium also opens it by itself when the presenter goes to another tab. */
export function CompanionPrompt({ app }: { app: App }): JSX.Element | null {
  const useful = app.screen.sharing.value && app.visit.may(seesAudience);
  const answered = useSignal(false);
  useEffect(() => {
    if (!useful) return;
    const whenLeft = (handler: (() => void) | null): void => {
      if (window.documentPictureInPicture)
        navigator.mediaSession.setActionHandler('enterpictureinpicture' as MediaSessionAction, handler);
    };
    answered.value = false;
    whenLeft(() => app.poppedOut.value || openCompanion(app));
    return () => {
      whenLeft(null);
      if (app.poppedOut.peek()?.part === 'companion') bringBack(app);
    };
  }, [app, useful, answered]);
  if (!useful || answered.value || app.poppedOut.value) return null;
  const answers = { [words.open]: () => openCompanion(app), [text.prompts.decline]: () => (answered.value = true) };
  return <Prompt says={words.offer} answers={answers} />;
}

import type { Signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { runsHall } from '../../protocol/rights.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { PanelName } from '../widgets/side-panel.tsx';
import { talkTab } from './talk-panel.tsx';

export function WriteToButton({ app: { visit }, attendee }: { app: App; attendee: Attendee }): JSX.Element | null {
  if (!visit.may(runsHall) || attendee.via || attendee.seat === visit.seat.value) return null;
  return (
    <button type="button" class="button small" onClick={() => visit.talk.notes.writeTo(attendee)}>
      {text.talk.notes.writeTo}
    </button>
  );
}

/** For whatever owns the panel: opens the chat whenever the attendee asks to write to someone, from any window. */
export function useChatSummons({ visit, fullScreen }: App, panel: Signal<PanelName | undefined>): void {
  useEffect(
    () =>
      visit.talk.notes.summoned.subscribe((summoned) => {
        if (!summoned) return;
        fullScreen.value = false;
        if (document.fullscreenElement) void document.exitFullscreen();
        talkTab.value = 'chat';
        panel.value = 'talk';
      }),
    [visit, fullScreen, panel],
  );
}

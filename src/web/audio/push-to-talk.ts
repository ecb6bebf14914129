import type { ButtonHTMLAttributes } from 'preact';
import { useEffect } from 'preact/hooks';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import type { Hold } from './hold.ts';

type HoldAttributes = ButtonHTMLAttributes<HTMLButtonElement> & { 'data-hold': true };

/** A private talk can end at any moment. Until its end is dismissed, words meant for it must not reach the hall. */
function pressSpace({ visit, holds }: App): void {
  const state = visit.privateTalk.now.value?.state;
  if (state === 'ended') visit.notice.value = text.sound.dismissFirst;
  else holds[state === 'talking' || visit.groups.id.value ? 'group' : 'hall'].press();
}

function releaseAll({ holds }: App): void {
  holds.hall.release();
  holds.group.release();
}

/** The space bar still types, and still works a control that was reached by keyboard. */
function listenToSpace(app: App, signal: AbortSignal): void {
  let busy = false;
  const noteFocus = ({ type, target }: FocusEvent): void => {
    const control = type === 'focusin' && target instanceof HTMLElement && target.tabIndex >= 0 ? target : undefined;
    busy = !!control && !control.dataset.hold && control.matches(':focus-visible');
  };
  const onKey = (event: KeyboardEvent): void => {
    if (event.code !== 'Space') return;
    if (event.type === 'keyup') releaseAll(app);
    if (busy || event.ctrlKey || event.altKey || event.metaKey || document.querySelector('dialog:modal')) return;
    event.preventDefault();
    if (event.type === 'keydown' && !event.repeat) pressSpace(app);
  };
  for (const type of ['focusin', 'focusout'] as const) addEventListener(type, noteFocus, { signal });
  for (const type of ['keydown', 'keyup'] as const) addEventListener(type, onKey, { signal, capture: true });
  addEventListener('blur', () => releaseAll(app), { signal });
}

/** What makes a button hold a microphone on. */
export function holdButton(hold: Hold): HoldAttributes {
  return {
    'data-hold': true,
    onPointerDown: ({ button, currentTarget, pointerId }) => {
      if (button !== 0) return;
      currentTarget.setPointerCapture(pointerId);
      hold.press();
    },
    onLostPointerCapture: hold.release,
    onContextMenu: (event) => event.preventDefault(),
    // A screen reader or a switch cannot hold, so its click turns the microphone on, and its next one off.
    onClick: ({ detail }) => {
      if (detail > 0) return;
      if (hold.live.value) hold.live.value = false;
      else hold.press();
    },
  };
}

/** While push to talk is chosen: listens to the space bar, and gives what the bar's microphone button needs. */
export function usePushToTalk(app: App): HoldAttributes | undefined {
  const chosen = app.pushToTalk.value;
  useEffect(() => {
    if (!chosen) return;
    const listening = new AbortController();
    app.holds.hall.live.value = app.holds.group.live.value = false;
    listenToSpace(app, listening.signal);
    return () => {
      listening.abort();
      releaseAll(app);
    };
  }, [app, chosen]);
  return chosen ? holdButton(app.holds[app.visit.groups.id.value ? 'group' : 'hall']) : undefined;
}

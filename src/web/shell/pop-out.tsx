import { type JSX, render } from 'preact';
import { Audience } from '../room/audience.tsx';
import { Focus } from '../room/focus.tsx';
import { ShareGuard } from '../screen/share-guard.tsx';
import { Stage } from '../stage/stage.tsx';
import { CaptionLines } from '../talk/captions.tsx';
import { text } from '../text/index.ts';
import type { App, Part } from './app.ts';

function HallPart({ app, part }: { app: App; part: Part }): JSX.Element {
  return part === 'stage' ? (
    <Stage app={app}>
      <CaptionLines app={app} />
    </Stage>
  ) : (
    <>
      <Audience app={app} />
      <Focus app={app} />
    </>
  );
}

export function bringBack(app: App): void {
  const window = app.poppedOut.peek()?.window;
  if (!window) return;
  render(null, window.document.body);
  window.close();
  app.poppedOut.value = undefined;
}

/** Moves a part of the hall into a window of its own. This page's threads go on drawing it, over the same socket. */
export function popOut(app: App, part: Part): void {
  bringBack(app);
  const window = open('', '_blank', 'popup,width=1280,height=720');
  if (!window) {
    app.visit.notice.value = text.view.blocked;
    return;
  }
  const page = window.document;
  const title = part === 'stage' ? text.stage.title : text.room.title;
  page.documentElement.lang = document.documentElement.lang;
  page.title = `${title} · ${text.product}`;
  for (const sheet of document.querySelectorAll('link[rel=stylesheet], style')) {
    const copy = page.importNode(sheet, true);
    if (sheet instanceof HTMLLinkElement) copy.setAttribute('href', sheet.href);
    page.head.append(copy);
  }
  window.addEventListener('pagehide', () => app.poppedOut.peek()?.window === window && bringBack(app));
  app.poppedOut.value = { part, window };
  // The part must have left this page, and let go of its canvas, before it appears in the other.
  setTimeout(() => {
    if (app.poppedOut.peek()?.window !== window) return;
    render(
      <main class="popped-out">
        <h1 class="visually-hidden">{title}</h1>
        <HallPart app={app} part={part} />
        {part === 'audience' && <ShareGuard app={app} which="popOut" />}
      </main>,
      page.body,
    );
  });
}

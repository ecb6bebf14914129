/** Parts of the hall in windows of their own. This page's threads go on drawing them, over the same socket. */
import { type ComponentChild, render } from 'preact';
import type { Size } from '../../codec/picture.ts';
import { listenToSlideKeys } from '../slides/keys.ts';
import { text } from '../text/index.ts';
import { keepFocus } from '../widgets/focus-keeper.ts';
import { guardPresses } from '../widgets/press-guard.ts';
import type { App, Part } from './app.ts';

export function bringBack(app: App): void {
  const window = app.poppedOut.peek()?.window;
  if (!window) return;
  render(null, window.document.body);
  window.close();
  app.poppedOut.value = undefined;
}

/** Null if the browser has blocked it, which the attendee is told. */
export function openPopUp({ visit }: App, { width, height }: Size): Window | null {
  const window = open('', '_blank', `popup,width=${width},height=${height}`);
  if (!window) visit.notice.value = text.view.blocked;
  return window;
}

export function moveInto(app: App, window: Window, part: Part, title: string, content: ComponentChild): void {
  bringBack(app);
  const page = window.document;
  page.documentElement.lang = document.documentElement.lang;
  page.documentElement.dir = document.dir;
  page.title = `${title} · ${text.product}`;
  for (const sheet of document.querySelectorAll('link[rel=stylesheet], style')) {
    const copy = page.importNode(sheet, true);
    if (sheet instanceof HTMLLinkElement) copy.setAttribute('href', sheet.href);
    page.head.append(copy);
  }
  guardPresses(page);
  keepFocus(page);
  listenToSlideKeys(app, window);
  window.addEventListener('pagehide', () => app.poppedOut.peek()?.window === window && bringBack(app));
  app.poppedOut.value = { part, window };
  // The part must have left this page, and let go of its canvas, before it appears in the other.
  setTimeout(() => app.poppedOut.peek()?.window === window && render(content, page.body));
}

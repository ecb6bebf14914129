import { EyeOff } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { cssColour } from '../../vision/look.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { DASH_ASPECT, dashColours, type HallWindow } from './edge-mark.ts';

/** The click that brings the window forward must not land on a control that it uncovers. */
const UNVEIL_MS = 300;

/** The mark's CSS variables. It stays at least four pixels thick in a picture 1920 wide, at any zoom. */
function markStyle({ screen, devicePixelRatio }: Window, which: HallWindow): Record<string, string> {
  const thick = Math.ceil(Math.max(6, screen.width / 320) / Math.min(1, devicePixelRatio));
  const dash = DASH_ASPECT * thick;
  const stops = dashColours(which).map((rgb, i) => `${cssColour(rgb)} ${i * dash}px ${(i + 1) * dash}px`);
  return { '--mark-thick': `${thick}px`, '--mark-dashes': stops.join() };
}

function Guard({ app: { screen, visit, watchReporter, room }, which }: GuardProps): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const veiled = screen.veiled[which];
  // Nobody is told whom a viewer has singled out, which the room shows by a ring or by the front row.
  const singlesOut = room.chosen.value !== undefined || watchReporter.frontRow.value.length > 0;
  const secretAudience = visit.hall.value.audience !== 'everyone' || singlesOut || visit.roster.veiled.value.length > 0;

  useLayoutEffect(() => {
    const page = element.current?.ownerDocument;
    const view = page?.defaultView;
    if (!page || !view) return;
    const root = page.documentElement;
    const listening = new AbortController();
    let unveiling: number | undefined;
    const mark = (): void => {
      for (const [name, value] of Object.entries(markStyle(view, which))) root.style.setProperty(name, value);
    };
    const veilIfInTheWay = (): void => {
      if (page.hasFocus()) return;
      clearTimeout(unveiling);
      if (screen.shown.peek().includes(which)) veiled.value = true;
    };
    const unveil = (): void => {
      unveiling = window.setTimeout(() => (veiled.value = false), UNVEIL_MS);
    };
    mark();
    view.addEventListener('resize', mark, listening);
    view.addEventListener('blur', veilIfInTheWay, listening);
    view.addEventListener('focus', unveil, listening);
    const stops = [
      screen.shown.subscribe(veilIfInTheWay),
      // One attribute swaps the mark for the veil, so that no picture has neither.
      veiled.subscribe((on) => (root.dataset.share = on ? 'veiled' : 'marked')),
    ];
    return () => {
      listening.abort();
      clearTimeout(unveiling);
      for (const stop of stops) stop();
      veiled.value = false;
      delete root.dataset.share;
    };
  }, [screen, which, veiled]);

  return (
    <div ref={element} class="share-guard" data-secret-audience={secretAudience} aria-hidden="true">
      <p>
        <EyeOff />
        {text.screen.veiled[secretAudience ? 'audience' : 'controls']}
      </p>
    </div>
  );
}

interface GuardProps {
  readonly app: App;
  readonly which: HallWindow;
}

/**
 * Keeps one of the hall's windows out of a shared screen. Whenever it shows what is the sharer's alone it is marked,
 * and a picture with the mark is not sent. Left in the picture without the focus, it puts those things away instead.
 */
export function ShareGuard(props: GuardProps): JSX.Element | null {
  return props.app.screen.capturing.value ? <Guard {...props} /> : null;
}

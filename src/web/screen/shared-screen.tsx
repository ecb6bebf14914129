import { useSignal } from '@preact/signals';
import { Maximize2, Minimize2, ScreenShare } from 'lucide-preact';
import type { JSX, RefObject } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { Name } from '../widgets/name.tsx';

/** The whole stage goes full screen, so that captions come along. It comes back when the sharing ends. */
function FullScreenButton({ stage }: { stage: RefObject<HTMLElement | null> }): JSX.Element {
  const full = useSignal(false);
  useEffect(() => {
    const element = stage.current;
    if (!element) return;
    const page = element.ownerDocument;
    const check = (): void => {
      full.value = page.fullscreenElement === element;
    };
    element.addEventListener('fullscreenchange', check);
    return () => {
      element.removeEventListener('fullscreenchange', check);
      if (page.fullscreenElement === element) void page.exitFullscreen();
    };
  }, [stage, full]);
  const toggle = (): void => {
    const element = stage.current;
    const change = full.value ? element?.ownerDocument.exitFullscreen() : element?.requestFullscreen();
    change?.catch((error) => console.warn('The browser refused full screen.', error));
  };
  const label = full.value ? text.screen.leaveFullScreen : text.screen.fullScreen;
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} onClick={toggle}>
      {full.value ? <Minimize2 /> : <Maximize2 />}
    </button>
  );
}

/** Why the sharer is not shown their own screen. */
function whyWithheld({ screen }: App): { title: string; hint: string } | undefined {
  const { main, popOut } = screen.veiled;
  if (screen.shown.value.some((which) => !screen.veiled[which].value)) return text.screen.paused;
  return screen.wholeScreen.value || main.value || popOut.value ? text.screen.live : undefined;
}

interface Props {
  readonly app: App;
  readonly sharer: Attendee;
  readonly stage: RefObject<HTMLElement | null>;
}

export function SharedScreen({ app, sharer, stage }: Props): JSX.Element {
  const { seat } = sharer;
  const canvas = useRef<HTMLCanvasElement>(null);
  const shown = useSignal(false);
  const mine = seat === app.visit.seat.value;
  const reason = mine ? whyWithheld(app) : undefined;
  const withheld = reason !== undefined;
  useLayoutEffect(() => {
    shown.value = false;
    if (withheld || !canvas.current) return;
    return app.stage.attach({ seat, from: 'screen' }, canvas.current, () => (shown.value = true));
  }, [app, seat, shown, withheld]);

  return (
    <figure class="shared-screen" data-shown={shown.value}>
      {!withheld && <canvas ref={canvas} role="img" aria-label={text.screen.picture(shownName(sharer))} />}
      {!shown.value && (
        <p class="shared-screen-note">
          <strong>{reason?.title ?? text.screen.waiting}</strong>
          {reason && <span class="hint">{reason.hint}</span>}
        </p>
      )}
      <figcaption>
        <span class="nameplate">
          <strong>
            <ScreenShare aria-hidden="true" />
            {mine ? (
              text.screen.yours
            ) : (
              <>
                <Name of={sharer} /> {text.screen.theirs}
              </>
            )}
          </strong>
        </span>
        {document.fullscreenEnabled && <FullScreenButton stage={stage} />}
      </figcaption>
    </figure>
  );
}

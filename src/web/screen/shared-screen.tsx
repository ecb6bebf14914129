import { useSignal } from '@preact/signals';
import { ScreenShare } from 'lucide-preact';
import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Attendee } from '../../protocol/messages.ts';
import { shownName } from '../../protocol/names.ts';
import type { App } from '../shell/app.ts';
import { FullScreenButton } from '../shell/full-screen.tsx';
import type { PictureKind } from '../stage/ports.ts';
import { text } from '../text/index.ts';
import { Name } from '../widgets/name.tsx';

/** Why the sharer is not shown their own screen. */
function whyWithheld({ screen }: App): { title: string; hint: string } | undefined {
  const { main, popOut } = screen.veiled;
  if (screen.shown.value.some((which) => !screen.veiled[which].value)) return text.screen.paused;
  return screen.wholeScreen.value || main.value || popOut.value ? text.screen.live : undefined;
}

export function SharedScreen({ app, sharer }: { app: App; sharer: Attendee }): JSX.Element {
  const { seat } = sharer;
  const canvas = useRef<HTMLCanvasElement>(null);
  const kind = useSignal<PictureKind | 'waiting'>('waiting');
  const mine = seat === app.visit.seat.value;
  const whyNot = mine ? whyWithheld(app) : undefined;
  const withheld = whyNot !== undefined;
  const undecodable = kind.value === 'undecodable';
  const reason = whyNot ?? (undecodable ? text.screen.undecodable[mine ? 'yours' : 'theirs'] : undefined);
  const shown = kind.value !== 'waiting' && !undecodable;
  useLayoutEffect(() => {
    kind.value = 'waiting';
    if (withheld || !canvas.current) return;
    return app.stage.attach({ seat, from: 'screen' }, canvas.current, (now) => (kind.value = now));
  }, [app, seat, kind, withheld]);

  return (
    <figure class="shared-screen" data-shown={shown}>
      {!withheld && <canvas ref={canvas} role="img" aria-label={text.screen.picture({ name: shownName(sharer) })} />}
      {!shown && (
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
              <bdi>{text.screen.yours}</bdi>
            ) : (
              <>
                <Name of={sharer} /> <bdi>{text.screen.theirs}</bdi>
              </>
            )}
          </strong>
        </span>
        {!mine && !undecodable && <FullScreenButton app={app} />}
      </figcaption>
    </figure>
  );
}

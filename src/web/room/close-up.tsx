import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { shownName } from '../../protocol/names.ts';
import { whileVisible } from '../platform/while-visible.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';
import { hidesSelf } from './hide-self.ts';

/** It is watched for as long as it can be seen. A `bare` one has the person alone, with no chair or wall. */
export function SeatPicture({ app, seat, bare = false }: { app: App; seat: number; bare?: boolean }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (!canvas.current) return;
    let unwatch: (() => void) | undefined;
    const stop = whileVisible(canvas.current, (visible) => {
      if (visible) unwatch ??= app.watchReporter.watchCloseUp(seat);
      else unwatch = void unwatch?.();
    });
    const detach = app.room.attachCloseUp(seat, canvas.current, bare);
    return () => {
      stop();
      detach();
    };
  }, [app, seat, bare]);
  const name = shownName(app.visit.roster.get(seat) ?? { name: '' });
  return <canvas key={seat} ref={canvas} class="close-up" role="img" aria-label={text.room.focus.picture({ name })} />;
}

/** One seat, as large as its parent is wide. */
export function CloseUp({ app, seat }: { app: App; seat: number }): JSX.Element {
  const hidden = hidesSelf.value && seat === app.visit.seat.value && app.visit.me.value?.camera;
  return hidden ? <p class="close-up hint">{text.room.selfHidden}</p> : <SeatPicture app={app} seat={seat} />;
}

import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { CaptionLines, captionSize, showsCaptions } from '../captions/lines.tsx';
import type { App } from './app.ts';

/** It keeps its height for this long after the last caption has gone, so that the room does not jump at every pause. */
const LINGER_MS = 60_000;

export function CaptionStrip({ app }: { app: App }): JSX.Element {
  const open = useSignal(false);
  const some = app.visit.talk.captions.fresh.value.length > 0;
  useLayoutEffect(() => {
    open.value ||= some;
    const timer = some ? undefined : setTimeout(() => (open.value = false), LINGER_MS);
    return () => clearTimeout(timer);
  }, [open, some]);
  return (
    <div class="caption-strip" data-size={captionSize.value} data-open={open.value && showsCaptions.value}>
      <CaptionLines app={app} />
    </div>
  );
}

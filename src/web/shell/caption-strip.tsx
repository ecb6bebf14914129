import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { CaptionLines, showsCaptions } from '../talk/captions.tsx';
import type { App } from './app.ts';

/** From the first caption on it keeps its height, so that the room does not jump at every pause. */
export function CaptionStrip({ app }: { app: App }): JSX.Element {
  const begun = useRef(false);
  begun.current = showsCaptions.value && (begun.current || app.visit.talk.captions.value.length > 0);
  return (
    <div class="caption-strip" data-begun={begun.current}>
      <CaptionLines app={app} />
    </div>
  );
}

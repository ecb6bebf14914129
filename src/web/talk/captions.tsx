import type { JSX } from 'preact';
import { remembered } from '../platform/remembered.ts';
import type { App } from '../shell/app.ts';
import { text } from '../text/index.ts';

export const showsCaptions = remembered<boolean>('localStorage', 'captions', true);

export function CaptionLines({ app }: { app: App }): JSX.Element | null {
  if (!showsCaptions.value) return null;
  return (
    <div class="captions" role="log" aria-label={text.talk.tabs.captions}>
      {app.visit.talk.captions.value.map(({ id, text: words }) => (
        <p key={id} dir="auto">
          {words}
        </p>
      ))}
    </div>
  );
}

import type { JSX } from 'preact';
import { FloorPrompt } from '../people/floor-prompt.tsx';
import { PollPrompt } from '../polls/poll-prompt.tsx';
import { Audience } from '../room/audience.tsx';
import { Focus } from '../room/focus.tsx';
import { ShareGuard } from '../screen/share-guard.tsx';
import { Stage } from '../stage/stage.tsx';
import { text } from '../text/index.ts';
import type { App } from './app.ts';
import { CaptionStrip } from './caption-strip.tsx';
import { moveInto, openPopUp } from './windows.ts';

const TITLES = { stage: text.stage.title, audience: text.room.title } as const;
const SIZE = { width: 1280, height: 720 } as const;

/** In full screen the stage hides the hall's own window, so it has an attendee's prompts. A presenter's may be on a projector. */
function PoppedOut({ app, part }: { app: App; part: keyof typeof TITLES }): JSX.Element {
  const full = part === 'stage' && app.fullScreen.value;
  return (
    <div class="hall" data-full={full}>
      <main class="house popped-out">
        <h1 class="visually-hidden">{TITLES[part]}</h1>
        {part === 'stage' ? <Stage app={app} projected /> : <Audience app={app} />}
        {part === 'audience' && <Focus app={app} />}
      </main>
      {full && !app.presenting.value && (
        <section class="notices" aria-label={text.status.prompts}>
          <PollPrompt app={app} />
          <FloorPrompt app={app} />
        </section>
      )}
      {part === 'stage' ? <CaptionStrip app={app} /> : <ShareGuard app={app} which="popOut" />}
    </div>
  );
}

export function popOut(app: App, part: keyof typeof TITLES): void {
  const window = openPopUp(app, SIZE);
  if (window) moveInto(app, window, part, TITLES[part], <PoppedOut app={app} part={part} />);
}

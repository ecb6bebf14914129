import type { JSX } from 'preact';
import { render } from 'preact';
import { guardHostSecrets } from '../door/host-secrets.ts';
import { knownSecret, SignInNeeded } from '../door/knock.ts';
import { readSignOn } from '../door/sign-in.ts';
import { SignInPage } from '../door/sign-in-page.tsx';
import { BackLink } from '../door/vouched.tsx';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { MessagePage } from '../widgets/message-page.tsx';
import { Contents } from './contents.tsx';
import { HALL_PATH, openPlayback } from './open.ts';
import { Player } from './player.tsx';
import { Timeline } from './timeline.ts';

const words = text.playback;

async function page(): Promise<JSX.Element> {
  const playback = await openPlayback().catch((error: Error) => error);
  if (playback instanceof SignInNeeded) return <SignInPage why={playback.message} {...(await readSignOn())} />;
  if (playback instanceof Error) return <MessagePage title={words.refused} advice={playback.message} />;
  document.title = `${playback.name} · ${text.product}`;
  const timeline = new Timeline(playback);
  return (
    <main class="playback">
      <header>
        {knownSecret(HALL_PATH) ? (
          <BackLink href={HALL_PATH} label={playback.hall} />
        ) : (
          <p class="brand">{text.product}</p>
        )}
        <h1 dir="auto">{playback.name}</h1>
        <p class="hint">
          {format.longDay(playback.startedAt)}
          {!playback.published && ` · ${words.publishing.unpublished}`}
        </p>
      </header>
      <Player timeline={timeline} hasCaptions={playback.captions.length > 0} />
      <Contents timeline={timeline} playback={playback} />
    </main>
  );
}

guardHostSecrets(() => location.reload());
void page().then((shown) => render(shown, document.body));

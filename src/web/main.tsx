import { computed, effect, signal } from '@preact/signals';
import type { JSX } from 'preact';
import { render } from 'preact';
import { CheckLink } from './check/check-link.tsx';
import { Door } from './door/door.tsx';
import { findEntrance, HALL_PATH, hostLink, tidyAddress } from './door/entrance.ts';
import { guardHostSecrets } from './door/host-secrets.ts';
import { SignInNeeded, Unreachable } from './door/knock.ts';
import { SeatLock } from './door/seat-lock.ts';
import { readSignOn } from './door/sign-in.ts';
import { SignInPage } from './door/sign-in-page.tsx';
import { findObstacle } from './door/support.ts';
import { TabSession } from './door/tab-session.ts';
import { standInForMediaDevices } from './platform/no-devices.ts';
import { keepAwake } from './platform/wake-lock.ts';
import { App, type Stats } from './shell/app.ts';
import { HallScreen } from './shell/hall-screen.tsx';
import { text } from './text/index.ts';
import { keepFocus } from './widgets/focus-keeper.ts';
import { refuseLongPastes } from './widgets/long-paste.ts';
import { MessagePage } from './widgets/message-page.tsx';
import { followKeyboard } from './widgets/on-screen-keyboard.ts';
import { guardPresses } from './widgets/press-guard.ts';

const FONT_WAIT_MS = 1000;

declare global {
  interface Window {
    amphitheaterStats(): Stats;
  }
}

function Page({ app }: { app: App }): JSX.Element {
  const { seat, hall } = app.visit;
  document.title = `${hall.value.title} · ${text.product}`;
  return seat.value === undefined ? <Door app={app} /> : <HallScreen app={app} />;
}

async function start(): Promise<void> {
  const hostLost = signal(false);
  refuseLongPastes();
  guardPresses(document);
  keepFocus(document);
  followKeyboard();
  guardHostSecrets(() => (hostLost.value = true));
  tidyAddress();
  const font = document.fonts.load('1rem "Inter Variable"').catch(() => {});
  const obstacle = await findObstacle();
  document.querySelector('.too-old')?.remove();
  const refuse = (why: { title: string; advice: string }): void =>
    render(
      <MessagePage {...why}>
        <CheckLink />
      </MessagePage>,
      document.body,
    );
  if (obstacle) return refuse(text.unsupported[obstacle]);
  const entrance = await findEntrance().catch((error: Error) => error);
  if (entrance instanceof SignInNeeded)
    return render(<SignInPage why={entrance.message} {...(await readSignOn())} />, document.body);
  if (entrance instanceof Error) {
    const title = entrance instanceof Unreachable ? text.refused.unreachableTitle : text.refused.title;
    return refuse({ title, advice: entrance.message });
  }
  standInForMediaDevices();
  const app = new App(entrance, new TabSession(HALL_PATH, await SeatLock.open(HALL_PATH)));
  hostLost.subscribe((lost) => {
    if (!lost || !entrance.door.host) return;
    app.visit.leave('');
    location.replace(hostLink.remembered ? HALL_PATH : '/');
  });
  const inHall = computed(() => app.visit.seat.value !== undefined);
  effect(() => (inHall.value ? keepAwake() : undefined));
  window.amphitheaterStats = () => app.stats();
  // A font that came later could wrap the door's lines anew, and move its button from under a pointer.
  await Promise.race([font, new Promise((resolve) => setTimeout(resolve, FONT_WAIT_MS))]);
  render(<Page app={app} />, document.body);
}

void start();

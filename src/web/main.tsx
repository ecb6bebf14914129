import { type JSX, render } from 'preact';
import { App, type Stats } from './app.ts';
import { findEntrance, Unreachable } from './entrance.ts';
import { watchOtherTab } from './other-tab.ts';
import { seatKey } from './seat-key.ts';
import { findObstacle } from './support.ts';
import { text } from './text/index.ts';
import { Door, type DoorProps } from './ui/door.tsx';
import { HallScreen } from './ui/hall-screen.tsx';
import { MessagePage } from './ui/message-page.tsx';

const FONT_WAIT_MS = 1000;

declare global {
  interface Window {
    amphitheaterStats(): Stats;
  }
}

function Page({ app, ...rest }: DoorProps): JSX.Element {
  const { phase, seat, hall } = app.visit;
  document.title = `${hall.value?.title} · ${text.product}`;
  const atDoor = phase.value === 'door' || phase.value === 'lobby' || seat.value === undefined;
  return atDoor ? <Door app={app} {...rest} /> : <HallScreen app={app} />;
}

async function start(): Promise<void> {
  const font = document.fonts.load('1rem "Inter Variable"').catch(() => {});
  const obstacle = await findObstacle();
  if (obstacle) return render(<MessagePage {...text.unsupported[obstacle]} />, document.body);
  const key = await seatKey();
  const entrance = await findEntrance(key).catch((error: Error) => error);
  if (entrance instanceof Error) {
    const title = entrance instanceof Unreachable ? text.refused.unreachableTitle : text.refused.title;
    return render(<MessagePage title={title} advice={entrance.message} />, document.body);
  }
  const app = new App(key, entrance.secret);
  app.visit.hall.value ??= entrance.door.hall;
  app.visit.observers.value = entrance.door.observers;
  window.amphitheaterStats = () => app.stats();
  const otherTab = await watchOtherTab(app.visit.phase);
  // A font that came later could wrap the door's lines anew, and move its button from under a pointer.
  await Promise.race([font, new Promise((resolve) => setTimeout(resolve, FONT_WAIT_MS))]);
  render(<Page app={app} door={entrance.door} otherTab={otherTab} />, document.body);
}

void start();

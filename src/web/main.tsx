import './styles/base.css';
import './styles/door.css';
import './styles/hall.css';
import './styles/stage.css';
import './styles/panels.css';
import { type JSX, render } from 'preact';
import { App, type Stats } from './app.ts';
import { seatKey } from './seat-key.ts';
import { findObstacle } from './support.ts';
import { Door } from './ui/door.tsx';
import { HallScreen } from './ui/hall-screen.tsx';
import { Unsupported } from './ui/unsupported.tsx';

declare global {
  interface Window {
    amphitheaterStats(): Stats;
  }
}

function Page({ app }: { app: App }): JSX.Element {
  return app.visit.phase.value === 'door' ? <Door app={app} /> : <HallScreen app={app} />;
}

async function start(): Promise<void> {
  const obstacle = await findObstacle();
  if (obstacle) return render(<Unsupported obstacle={obstacle} />, document.body);
  const app = new App(await seatKey(), location.hash.slice(1) || undefined);
  window.amphitheaterStats = () => app.stats();
  render(<Page app={app} />, document.body);
}

void start();

import type { JSX } from 'preact';
import type { Obstacle } from '../support.ts';
import { text } from '../text.ts';

export function Unsupported({ obstacle }: { obstacle: Obstacle }): JSX.Element {
  const { title, advice } = text.unsupported[obstacle];
  return (
    <main class="message-page">
      <p class="brand">{text.product}</p>
      <h1>{title}</h1>
      <p>{advice}</p>
    </main>
  );
}

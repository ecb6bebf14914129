import type { JSX } from 'preact';
import { text } from '../text/index.ts';

/** In place of the door, for someone who cannot come in. */
export function MessagePage({ title, advice }: { title: string; advice: string }): JSX.Element {
  return (
    <main class="message-page">
      <p class="brand">{text.product}</p>
      <h1>{title}</h1>
      <p>{advice}</p>
    </main>
  );
}

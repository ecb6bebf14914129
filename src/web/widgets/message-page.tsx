import type { ComponentChildren, JSX } from 'preact';
import { Masthead } from '../text/language-choice.tsx';

interface MessagePageProps {
  readonly title: string;
  readonly advice: string;
  /** What can be done about it. */
  readonly children?: ComponentChildren;
}

/** In place of a page that cannot be shown. */
export function MessagePage({ title, advice, children }: MessagePageProps): JSX.Element {
  return (
    <main class="message-page">
      <Masthead />
      <h1>{title}</h1>
      <p>{advice}</p>
      {children}
    </main>
  );
}

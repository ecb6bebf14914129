import type { JSX } from 'preact';
import { text } from '../text/index.ts';

/** It opens in the same tab, since a phone gives its camera to only one. */
export function CheckLink(): JSX.Element {
  return (
    <a class="text-button check-link" href="/check">
      {text.check.title}
    </a>
  );
}

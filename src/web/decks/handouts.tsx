import { Download } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Handout } from '../../protocol/slides.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';

const words = text.decks.handouts;

/** The files that hosts offer, or nothing. With `download`, a click never takes the page out of its meeting. */
export function Handouts({ handouts }: { handouts: readonly Handout[] }): JSX.Element | null {
  if (handouts.length === 0) return null;
  return (
    <section class="handouts" aria-label={words.title}>
      <p class="hint">{words.title}</p>
      <ul>
        {handouts.toReversed().map(({ name, bytes, path }) => (
          <li key={path}>
            <a href={path} download>
              <Download />
              <bdi>{name}</bdi>
              <span class="hint">{format.size(bytes)}</span>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

import { Play } from 'lucide-preact';
import type { JSX } from 'preact';
import type { DoorInfo } from '../../protocol/hall-info.ts';
import { playbackPath } from '../../protocol/playback.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';

/** At the door: the published recordings, newest first, or nothing. */
export function Playbacks({ hallId, playbacks }: Pick<DoorInfo, 'playbacks'> & { hallId: string }): JSX.Element | null {
  if (!playbacks) return null;
  return (
    <section class="handouts" aria-label={text.playback.list}>
      <p class="hint">{text.playback.list}</p>
      <ul>
        {playbacks.toReversed().map(({ meeting, name, startedAt }) => (
          <li key={meeting}>
            <a href={playbackPath(hallId, meeting)}>
              <Play />
              <bdi>{name}</bdi>
              <span class="hint">{format.monthAndDay(startedAt)}</span>
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

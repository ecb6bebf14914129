import { useComputed, useSignal } from '@preact/signals';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId, useRef } from 'preact/hooks';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import type { Playback } from '../../protocol/playback.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { SearchBox } from '../widgets/search.tsx';
import { Tabs, tabPanel } from '../widgets/tabs.tsx';
import type { Timeline } from './timeline.ts';

const words = text.playback;

interface MomentsProps<Moment> {
  readonly timeline: Timeline;
  readonly all: readonly Moment[];
  readonly shown?: readonly Moment[];
  readonly children: (moment: Moment) => ComponentChildren;
}

/** A press goes to one. The list follows the playing, unless the reader has scrolled away from it. */
function Moments<Moment extends { atMs: number }>({
  timeline,
  all,
  shown = all,
  children,
}: MomentsProps<Moment>): JSX.Element {
  const list = useRef<HTMLOListElement>(null);
  const current = useComputed(() => all.findLast(({ atMs }) => atMs <= timeline.atMs.value)).value;
  useEffect(() => {
    const [box, row] = [list.current, list.current?.querySelector<HTMLElement>('[aria-current="true"]')];
    if (!box || !row) return;
    const below = row.offsetTop + row.offsetHeight - box.scrollTop - box.clientHeight;
    if (below > 0 && below < 2 * row.offsetHeight) box.scrollBy({ top: below });
  }, [current]);
  return (
    <ol ref={list} class="moments">
      {shown.map((moment, i) => (
        <li key={`${moment.atMs}/${i}`}>
          <button type="button" aria-current={moment === current} onClick={() => timeline.seek(moment.atMs)}>
            {children(moment)}
          </button>
        </li>
      ))}
    </ol>
  );
}

/** The slides as chapters, and the transcript. */
export function Contents({ timeline, playback }: { timeline: Timeline; playback: Playback }): JSX.Element | null {
  const id = useId();
  const { chapters, captions } = playback;
  const tabs = (['chapters', 'captions'] as const).filter((tab) => playback[tab].length > 0);
  const chosen = useSignal(tabs[0]);
  const search = useSignal('');
  if (tabs.length === 0) return null;
  const fits = searchFor(search.value);
  const found = search.value
    ? captions.filter((caption) => fits(searchKey(caption.text, caption.name ?? '')))
    : captions;
  return (
    <aside class="playback-contents" aria-label={words.contents}>
      <Tabs
        id={id}
        label={words.contents}
        tabs={tabs}
        names={words.tabs}
        chosen={chosen.value}
        onChoose={(tab) => (chosen.value = tab)}
      />
      <div {...tabPanel(id, chosen.value)}>
        {chosen.value === 'chapters' ? (
          <Moments key="chapters" timeline={timeline} all={chapters}>
            {({ atMs, page, title, thumbnail }) => (
              <>
                {thumbnail ? <img src={thumbnail} alt="" loading="lazy" /> : <i />}
                <span class="item-words">
                  <strong dir="auto">{title || words.slide({ page })}</strong>
                  <time>{format.position(atMs)}</time>
                </span>
              </>
            )}
          </Moments>
        ) : (
          <>
            <SearchBox label={words.search} value={search.value} onSearch={(typed) => (search.value = typed)} />
            <p class={search.value ? 'hint' : 'visually-hidden'} role="status">
              {search.value && words.found({ count: found.length })}
            </p>
            <Moments key="captions" timeline={timeline} all={captions} shown={found}>
              {(caption) => (
                <>
                  <time>{format.position(caption.atMs)}</time>{' '}
                  <span dir="auto">
                    {caption.name && <b>{text.captions.says({ name: caption.name })} </b>}
                    {caption.text}
                  </span>
                </>
              )}
            </Moments>
          </>
        )}
      </div>
    </aside>
  );
}

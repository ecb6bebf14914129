import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { GroupOnOffer } from '../../protocol/groups.ts';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import type { App } from '../shell/app.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { PagedList } from '../widgets/paged-list.tsx';
import { SidePanel } from '../widgets/side-panel.tsx';
import { groupTitle } from './title.ts';

const words = text.groups.choose;
/** The list is asked for again after this long, and the longer it is the more seldom. */
const REFRESH_MS = { least: 1500, aGroup: 25 } as const;
const SEARCH_FROM = 9;

/** The groups that an attendee may choose among. */
export function Chooser({ app: { visit }, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const offered = useSignal<readonly GroupOnOffer[]>([]);
  const query = useSignal('');
  useEffect(() => {
    let timer: number | undefined;
    let open = true;
    const load = async (): Promise<void> => {
      const done = await visit.ask({ type: 'listGroups' }).catch(() => undefined);
      offered.value = done?.groups ?? offered.value;
      if (open) timer = window.setTimeout(load, Math.max(REFRESH_MS.least, REFRESH_MS.aGroup * offered.value.length));
    };
    void load();
    return () => {
      open = false;
      clearTimeout(timer);
    };
  }, [visit, offered]);
  const fits = searchFor(query.value);
  const found = offered.value.filter((group) => fits(searchKey(groupTitle(group), ...group.names)));
  return (
    <SidePanel label={words.title} head={<h2>{words.title}</h2>} onClose={onClose}>
      {offered.value.length >= SEARCH_FROM && (
        <input
          type="text"
          autocomplete="off"
          aria-label={words.search}
          placeholder={words.search}
          onInput={({ currentTarget }) => (query.value = currentTarget.value)}
        />
      )}
      <PagedList label={words.title} items={found}>
        {(group) => {
          const own = group.id === visit.groups.id.value;
          const full = group.present > (visit.round.value?.size ?? 0);
          const who = format.list(group.names) || text.units.people({ count: group.present });
          return (
            <li key={group.id}>
              <div class="item-words">
                <strong>{groupTitle(group)}</strong>
                <span class="hint">{group.present === 0 ? words.empty : who}</span>
              </div>
              <button
                type="button"
                class="button small"
                aria-label={
                  own || full ? undefined : text.moderation.about({ action: words.join, name: groupTitle(group) })
                }
                disabled={own || full}
                onClick={() => visit.groups.join(group.id)}
              >
                {own ? words.yours : full ? words.full : words.join}
              </button>
            </li>
          );
        }}
      </PagedList>
    </SidePanel>
  );
}

import { useSignal } from '@preact/signals';
import { ChevronRight, Download, Link2Off, Pencil } from 'lucide-preact';
import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import { type HallApi, isAlive, type Link } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { download } from '../widgets/downloads.tsx';
import { CopyButton } from '../widgets/link-box.tsx';
import { PagedList } from '../widgets/paged-list.tsx';
import { type PersonalLink, renewLink } from './api.ts';
import { EditPerson } from './edit-person.tsx';
import { PersonWords } from './person-words.tsx';

const words = text.setup.classList;

type Task = 'edit' | 'withdraw' | 'renew';

const renewalOf = ({ revoked }: Link): typeof words.renew.expired => words.renew[revoked ? 'withdrawn' : 'expired'];

function LinkRow({ link, ask }: { link: Link; ask: (task: Task) => void }): JSX.Element {
  const { verb } = renewalOf(link);
  return (
    <li>
      <PersonWords person={link} expired={!link.revoked && !isAlive(link)} />
      {isAlive(link) ? (
        <CopyButton url={link.url} noun={words.linkOf({ name: link.name })} />
      ) : (
        <button
          type="button"
          class="button"
          aria-label={words.renew.of({ verb, name: link.name })}
          onClick={() => ask('renew')}
        >
          {verb}
        </button>
      )}
      {!link.revoked && (
        <>
          <button
            type="button"
            class="icon-button"
            title={words.edit.verb}
            aria-label={words.edit.of({ name: link.name })}
            onClick={() => ask('edit')}
          >
            <Pencil />
          </button>
          <button
            type="button"
            class="icon-button"
            title={text.setup.links.withdraw}
            aria-label={text.setup.links.withdrawOf({ noun: words.linkOf({ name: link.name }) })}
            onClick={() => ask('withdraw')}
          >
            <Link2Off />
          </button>
        </>
      )}
    </li>
  );
}

/** Each with what a search looks in. Those who were removed have a list of their own. */
function searchable(links: readonly PersonalLink[]): { link: Link; key: string }[] {
  const renewed = new Set(links.map(({ renews }) => renews));
  return links
    .filter(({ id, kind, removed }) => kind === 'personal' && !removed && !renewed.has(id))
    .map((link) => ({ link, key: searchKey(link.name, link.affiliation, link.email) }));
}

interface PersonalLinksProps {
  readonly api: HallApi;
  readonly links: readonly Link[];
  readonly reload: () => Promise<void>;
}

export function PersonalLinks({ api, links, reload }: PersonalLinksProps): JSX.Element {
  const searchBox = useRef<HTMLInputElement>(null);
  const action = useAction();
  const search = useSignal('');
  const asking = useSignal<{ task: Task; link: Link } | null>(null);
  const all = useMemo(() => searchable(links), [links]);
  const fits = searchFor(search.value);
  const found = all.filter(({ key }) => fits(key)).map(({ link }) => link);
  const standing = found.filter(({ revoked }) => !revoked);
  const withdrawn = found.filter(({ revoked }) => revoked);
  const asked = asking.value;

  const row = (link: Link): JSX.Element => (
    <LinkRow key={link.id} link={link} ask={(task) => (asking.value = { task, link })} />
  );
  const finish = (said: string | false | undefined): void => {
    asking.value = null;
    if (!said) return;
    action.done.value = said;
    // The button that had the focus has gone with its row.
    if (asked?.task !== 'edit') searchBox.current?.focus();
  };

  return (
    <>
      {all.length > 0 && (
        <div class="personal-head">
          <input
            ref={searchBox}
            type="text"
            dir="auto"
            aria-label={words.search}
            placeholder={words.search}
            value={search.value}
            onInput={({ currentTarget }) => (search.value = currentTarget.value)}
          />
          <button
            type="button"
            class="button"
            aria-disabled={action.busy.value}
            onClick={() => action.busy.value || action.run(() => download(api, 'invitations.csv'))}
          >
            <Download />
            {words.download}
          </button>
          <p class="hint" aria-live="polite">
            {format.found(standing.length, all.filter(({ link }) => !link.revoked).length)}
          </p>
        </div>
      )}
      <Outcome action={action} />
      <PagedList key={search.value} label={words.title} items={standing}>
        {row}
      </PagedList>
      {withdrawn.length > 0 && (
        <details class="personal-withdrawn">
          <summary>
            <ChevronRight />
            {words.withdrawnList({ count: withdrawn.length })}
          </summary>
          <PagedList label={words.withdrawnList({ count: withdrawn.length })} items={withdrawn}>
            {row}
          </PagedList>
        </details>
      )}
      {asked?.task === 'edit' && (
        <EditPerson
          api={api}
          link={asked.link}
          reload={reload}
          onClose={(name) => finish(name && words.edit.done({ name }))}
        />
      )}
      {asked?.task === 'withdraw' && (
        <Ask
          danger
          title={words.withdrawAsk({ name: asked.link.name })}
          advice={words.withdrawing}
          verb={text.setup.links.withdraw}
          onConfirm={() => api.withdraw(asked.link).then(reload)}
          onClose={(confirmed) => finish(confirmed && words.withdrawn({ name: asked.link.name }))}
        />
      )}
      {asked?.task === 'renew' && (
        <Ask
          title={renewalOf(asked.link).ask({ name: asked.link.name })}
          advice={renewalOf(asked.link).advice}
          verb={renewalOf(asked.link).verb}
          onConfirm={() => renewLink(api, asked.link).then(reload)}
          onClose={(confirmed) => finish(confirmed && words.renew.done({ name: asked.link.name }))}
        />
      )}
    </>
  );
}

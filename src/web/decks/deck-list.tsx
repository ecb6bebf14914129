import { useSignal } from '@preact/signals';
import { Presentation, Trash2 } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { DECK } from '../../protocol/limits.ts';
import { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { Awaited } from '../widgets/awaited.tsx';
import { FileButton } from '../widgets/file-button.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { UploadRow } from './upload-row.tsx';
import { type Deck, uploadDeck, uploaded, uploads } from './uploads.ts';

const words = text.decks;

interface DeckListProps {
  readonly hallId: string;
  /** The operator's token, a host link's secret, or the browser key of someone seated who may upload. */
  readonly token: string;
  readonly hosting: boolean;
  /** While false, the list is not read again. */
  readonly shown?: boolean;
  readonly onShow?: (deck: Deck) => void;
  /** More buttons for a deck. */
  readonly actions?: (deck: Deck) => ComponentChildren;
}

/** By way of a blob, since a plain address would need the token in it. */
function FirstPage({ api, id }: { api: HallApi; id: string }): JSX.Element {
  const read = async (): Promise<Blob> => (await api.send('GET', `/decks/${id}/pages/1/thumbnail`)).blob();
  const blob = useFresh(read, true, { everyMs: null }).value;
  const url = useMemo(() => blob && URL.createObjectURL(blob), [blob]);
  useEffect(() => () => URL.revokeObjectURL(url ?? ''), [url]);
  return <div class="deck-picture">{url && <img src={url} alt="" draggable={false} />}</div>;
}

interface DeckRowProps extends Pick<DeckListProps, 'hosting' | 'onShow' | 'actions'> {
  readonly api: HallApi;
  readonly deck: Deck;
  readonly reload: () => Promise<void>;
  readonly onDelete: () => void;
}

function DeckRow({ api, deck, hosting, onShow, actions, reload, onDelete }: DeckRowProps): JSX.Element {
  const { id, name, pages, bytes, handout } = deck;
  const action = useAction();
  /** What the box shows until the node has answered. */
  const asked = useSignal<boolean | undefined>(undefined);
  const offer = async (offered: boolean): Promise<void> => {
    asked.value = offered;
    await action.run(() => api.send('PATCH', `/decks/${id}`, { offered }));
    await reload();
    asked.value = undefined;
  };
  return (
    <li class="deck">
      <FirstPage api={api} id={id} />
      <div class="item-words">
        <strong>
          <bdi>{name}</bdi>
        </strong>
        <span class="hint">{words.facts({ pages, size: format.size(bytes) })}</span>
        {handout && <span class="hint deck-offered">{words.offered}</span>}
        {action.failure.value && <Outcome action={action} />}
      </div>
      <div class="deck-actions">
        {hosting && (
          <label class="deck-offer">
            <input
              type="checkbox"
              aria-label={words.offerNamed({ name })}
              checked={asked.value ?? handout !== null}
              onClick={(event) => asked.value === undefined || event.preventDefault()}
              onChange={({ currentTarget }) => offer(currentTarget.checked)}
            />
            {words.offer}
          </label>
        )}
        {actions?.(deck)}
        {onShow && (
          <button
            type="button"
            class="button primary"
            aria-label={words.showNamed({ name })}
            onClick={() => onShow(deck)}
          >
            {words.show}
          </button>
        )}
      </div>
      <button type="button" class="icon-button" aria-label={words.delete.named({ name })} onClick={onDelete}>
        <Trash2 />
      </button>
    </li>
  );
}

/** A hall's decks, newest first, under the place to add one. Files may be dropped on any part of it. */
export function DeckList({ hallId, token, shown = true, ...rest }: DeckListProps): JSX.Element {
  const api = useMemo(() => new HallApi(hallId, token), [hallId, token]);
  const latest = uploaded.value;
  const fresh = useFresh(async () => (await api.json<{ decks: Deck[] }>('GET', '/decks')).decks, shown, {
    version: latest,
  });
  const over = useSignal(false);
  const doomed = useSignal<Deck | undefined>(undefined);
  const zone = useRef<HTMLDivElement>(null);
  const coming = uploads.value.filter((upload) => upload.hallId === hallId).reverse();
  const decks = (fresh.failure ? undefined : fresh.value)?.toReversed();
  const deck = doomed.value;

  const drag = (event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    over.value = event.type === 'dragover';
    if (event.type === 'drop') void uploadDeck(hallId, token, event.dataTransfer.files);
  };

  return (
    <section class="decks" aria-label={words.list} onDragOver={drag} onDragLeave={drag} onDrop={drag}>
      <div ref={zone} class={over.value ? 'deck-drop over' : 'deck-drop'}>
        <Presentation />
        <div class="item-words">
          <strong>{words.drop}</strong>
          <span class="hint">{words.limits({ megabytes: DECK.bytes / 2 ** 20, pages: DECK.pages })}</span>
        </div>
        <FileButton
          label={words.choose}
          accept=".pdf,.png,.jpg,.jpeg,.webp,.ppt,.pptx,.key,.odp"
          busy={false}
          multiple
          onFile={(...files) => uploadDeck(hallId, token, files)}
        />
      </div>
      <p class="hint">{words.lead[rest.hosting ? 'host' : 'speaker']}</p>
      <ul class="item-list">
        {coming.map((upload) => (
          <UploadRow key={upload.key} upload={upload} />
        ))}
        {decks?.map((one) => (
          <DeckRow
            key={one.id}
            {...rest}
            api={api}
            deck={one}
            reload={fresh.reload}
            onDelete={() => (doomed.value = one)}
          />
        ))}
      </ul>
      {!decks && <Awaited fresh={fresh} />}
      <p class="visually-hidden" role="status">
        {latest && decks?.some(({ id }) => id === latest.id) && words.upload.ready({ name: latest.name })}
      </p>
      {deck && (
        <Ask
          title={words.delete.title({ name: deck.name })}
          advice={words.delete.advice}
          verb={words.delete.verb}
          danger
          onConfirm={() => api.remove(`/decks/${deck.id}`).then(fresh.reload)}
          onClose={(confirmed) => {
            doomed.value = undefined;
            // The button that had the focus has gone with its deck.
            if (confirmed) zone.current?.querySelector('button')?.focus();
          }}
        />
      )}
    </section>
  );
}

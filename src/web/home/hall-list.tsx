import { useSignal } from '@preact/signals';
import { Eraser, Trash2, UserPlus } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { Pager } from '../widgets/pager.tsx';
import { SearchBox } from '../widgets/search.tsx';
import {
  type Account,
  type Caller,
  HALLS_PER_PAGE,
  type HallPage,
  type ListedHall,
  ORDERS,
  type Order,
} from './account.ts';
import { enterAsHost } from './enter-as-host.ts';
import { Owners } from './lecturers.tsx';

/** The pause in typing after which the node is asked. */
const TYPING_MS = 200;
const words = text.home.halls;

/** The node makes this one anew as soon as it is deleted. */
const isMain = ({ id }: ListedHall): boolean => id === 'main';
const removalOf = (hall: ListedHall): typeof words.delete | typeof words.empty =>
  words[isMain(hall) ? 'empty' : 'delete'];

interface HallListProps {
  readonly account: Account;
  readonly page: HallPage;
  /** Lists the halls again, and tells of a failure. */
  readonly refresh: (known?: Caller) => Promise<unknown>;
  readonly onSetUp: (id: string) => void;
}

export function HallList({ account, page, refresh, onSetUp }: HallListProps): JSX.Element {
  const heading = useRef<HTMLHeadingElement>(null);
  const action = useAction();
  const doomed = useSignal<ListedHall | null>(null);
  const api = (id: string): HallApi => new HallApi(id, account.token.value);
  const enter = async (id: string): Promise<void> => {
    const entered = await action.run(() => enterAsHost(api(id)));
    // It may have been deleted in another tab.
    if (!entered) await refresh();
  };
  const target = doomed.value;
  const sharing = useSignal<ListedHall | null>(null);
  const caller = account.caller.value;

  const typing = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => {
    const catchUp = (): unknown => document.hidden || refresh();
    document.addEventListener('visibilitychange', catchUp);
    return () => {
      clearTimeout(typing.current);
      document.removeEventListener('visibilitychange', catchUp);
    };
  }, []);
  const turn = (offset: number, afterMs = 0): void => {
    action.done.value = action.failure.value = '';
    account.turnTo(offset);
    clearTimeout(typing.current);
    typing.current = setTimeout(() => refresh(caller), afterMs);
  };
  // Once there, the search box stays, so that it never goes from under whoever is clearing it.
  const searchable = useRef(false);
  searchable.current ||= page.total > HALLS_PER_PAGE || account.search.value !== '';

  return (
    <section class="home-halls" aria-labelledby="halls" data-long={searchable.current}>
      <div class="home-halls-head">
        <h2 ref={heading} id="halls" tabIndex={-1}>
          {caller?.operator ? words.title : words.own}
        </h2>
        {searchable.current && (
          <Pager
            offset={page.offset}
            size={HALLS_PER_PAGE}
            total={page.total}
            whole={words.found({ count: page.total })}
            onTurn={turn}
          />
        )}
      </div>
      {searchable.current && (
        <div class="list-tools">
          <SearchBox
            label={words.search}
            value={account.search.value}
            onSearch={(typed) => {
              account.search.value = typed;
              turn(0, TYPING_MS);
            }}
          />
          <select
            aria-label={words.order}
            value={account.order.value}
            onChange={({ currentTarget }) => {
              account.order.value = currentTarget.value as Order;
              turn(0);
            }}
          >
            {ORDERS.map((order) => (
              <option key={order} value={order}>
                {words.orders[order]}
              </option>
            ))}
          </select>
        </div>
      )}
      <Outcome action={action} />
      {page.total === 0 && <p class="hint">{page.search ? words.notFound({ search: page.search }) : words.none}</p>}
      <ul class="item-list" hidden={page.total === 0}>
        {page.halls.map((hall) => (
          <li key={hall.id}>
            <div class="item-words">
              <strong>
                <bdi>{hall.title}</bdi>
              </strong>
              <span class="hint">
                {words.made({ date: format.date(hall.createdAt) })}
                {hall.present > 0 && ` · ${words.present({ count: hall.present })}`}
                {hall.owners.length > (caller?.operator ? 0 : 1) && ` · ${format.list(hall.owners)}`}
              </span>
            </div>
            <button
              type="button"
              class="button"
              aria-label={words.of({ verb: text.home.enter, title: hall.title })}
              onClick={() => enter(hall.id)}
            >
              {text.home.enter}
            </button>
            <button
              type="button"
              class="button quiet"
              aria-label={words.of({ verb: text.home.setUp, title: hall.title })}
              onClick={() => onSetUp(hall.id)}
            >
              {text.home.setUp}
            </button>
            {caller?.shares && (
              <button
                type="button"
                class="icon-button"
                title={text.home.owners.add}
                aria-label={words.of({ verb: text.home.owners.add, title: hall.title })}
                onClick={() => (sharing.value = hall)}
              >
                <UserPlus />
              </button>
            )}
            <button
              type="button"
              class="icon-button"
              title={removalOf(hall).verb}
              aria-label={words.of({ verb: removalOf(hall).verb, title: hall.title })}
              onClick={() => (doomed.value = hall)}
            >
              {isMain(hall) ? <Eraser /> : <Trash2 />}
            </button>
          </li>
        ))}
      </ul>
      {sharing.value && (
        <Owners
          api={api(sharing.value.id)}
          title={sharing.value.title}
          onClose={() => {
            sharing.value = null;
            void refresh();
          }}
        />
      )}
      {target && (
        <Ask
          danger
          title={removalOf(target).ask({ title: target.title })}
          advice={removalOf(target).advice}
          verb={removalOf(target).verb}
          onConfirm={() =>
            api(target.id)
              .delete()
              .then(() => refresh())
          }
          onClose={(confirmed) => {
            doomed.value = null;
            if (!confirmed) return;
            action.failure.value = '';
            action.done.value = removalOf(target).done({ title: target.title });
            heading.current?.focus();
          }}
        />
      )}
    </section>
  );
}

import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { searchFor } from '../../protocol/name-search.ts';
import type { HallApi } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { ahead, locale, text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Awaited } from '../widgets/awaited.tsx';
import { DownloadButton, download } from '../widgets/downloads.tsx';
import { Pager, withinList } from '../widgets/pager.tsx';
import { SearchBox } from '../widgets/search.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { match, type Person, readRegister, unmatch } from './api.ts';
import { Match, Unmatch } from './match.tsx';
import { personKey } from './person.ts';
import { RegisterTable } from './register-table.tsx';

const PAGE = 50;
/** The most meetings that have a column at once. With hundreds, each letter of a search would take a second to draw. */
const COLUMNS = 40;
/** It is the largest thing that the dialog reads. */
const REREAD_MS = 30_000;
const GROUPS = {
  everyone: () => true,
  roster: ({ roster }) => roster,
  others: ({ roster, role }) => !roster && role !== 'host',
} satisfies Record<string, (person: Person) => boolean>;
type Group = keyof typeof GROUPS;

const words = text.meetings.register;
const collator = new Intl.Collator(locale, { numeric: true });

/** Runs of so many meetings as have columns at once, the latest first. */
function spansOf(count: number): [number, number][] {
  return Array.from({ length: Math.max(1, Math.ceil(count / COLUMNS)) }, (_, i) => [
    Math.max(0, count - (i + 1) * COLUMNS),
    count - i * COLUMNS,
  ]);
}

interface RegisterProps {
  readonly api: HallApi;
  readonly shown: boolean;
  /** Changes with the meetings and the class list. */
  readonly version: string;
}

/** Everyone's minutes in every meeting. */
export function Register({ api, shown, version }: RegisterProps): JSX.Element {
  const sheet = useRef<HTMLElement>(null);
  const fresh = useFresh(() => readRegister(api), shown, { everyMs: REREAD_MS, version });
  const action = useAction();
  const search = useSignal('');
  const group = useSignal<Group>('everyone');
  const turnedTo = useSignal(0);
  const period = useSignal(0);
  const matching = useSignal<Person | undefined>(undefined);
  const unmatching = useSignal<Person | undefined>(undefined);

  const register = fresh.value;
  const everyone = useMemo(
    () =>
      (register?.people ?? [])
        .toSorted((a, b) => collator.compare(a.name, b.name))
        .map((person) => ({ person, key: personKey(person) })),
    [register],
  );
  const hasClassList = everyone.some(({ person }) => person.roster);
  const found = useMemo(() => {
    const fits = searchFor(search.value);
    const belongs = GROUPS[hasClassList ? group.value : 'everyone'];
    return everyone.filter(({ person, key }) => belongs(person) && fits(key)).map(({ person }) => person);
  }, [everyone, search.value, group.value]);
  const offset = withinList(turnedTo.value, PAGE, found.length);
  const meetings = register?.meetings ?? [];
  const spans = spansOf(meetings.length);
  const spanAt = Math.min(period.value, spans.length - 1);
  // Its cells are drawn again only when they change.
  const table = useMemo(
    () => (
      <RegisterTable
        meetings={meetings}
        span={spans[spanAt]}
        people={found.slice(offset, offset + PAGE)}
        hasClassList={hasClassList}
        onMatch={everyone.length > 1 ? (entry) => (matching.value = entry) : undefined}
        onUnmatch={(person) => (unmatching.value = person)}
      />
    ),
    [found, offset, spanAt],
  );
  // It opens at the latest meetings.
  useLayoutEffect(() => sheet.current?.scrollTo({ left: ahead * sheet.current.scrollWidth }), [shown, !register]);

  if (!register) return <Awaited fresh={fresh} />;

  const turn = (to: number): void => {
    turnedTo.value = to;
    sheet.current?.scrollTo({ top: 0 });
  };
  const change = async (request: Promise<void>, said: string): Promise<void> => {
    await request.finally(fresh.reload);
    action.failure.value = '';
    action.done.value = said;
  };
  const close = (confirmed: boolean): void => {
    matching.value = unmatching.value = undefined;
    if (confirmed) sheet.current?.focus();
  };
  const [entry, person] = [matching.value, unmatching.value];
  const said = text.meetings.match;

  return (
    <div class="register">
      <div class="list-tools">
        <SearchBox
          label={words.search}
          value={search.value}
          onSearch={(typed) => {
            search.value = typed;
            turn(0);
          }}
        />
        {hasClassList && (
          <select
            aria-label={words.show}
            value={group.value}
            onChange={({ currentTarget }) => {
              group.value = currentTarget.value as Group;
              turn(0);
            }}
          >
            {(Object.keys(GROUPS) as Group[]).map((name) => (
              <option key={name} value={name}>
                {words.groups[name]({ count: register.people.filter(GROUPS[name]).length })}
              </option>
            ))}
          </select>
        )}
        {spans.length > 1 && (
          <select
            class="register-period"
            aria-label={words.period}
            value={spanAt}
            onChange={({ currentTarget }) => (period.value = Number(currentTarget.value))}
          >
            {spans.map(([from, to], i) => (
              <option key={i} value={i}>
                {format.date(meetings[from].startedAt, meetings[to - 1].startedAt)}
              </option>
            ))}
          </select>
        )}
        <DownloadButton label={words.download} action={action} get={() => download(api, 'register.csv')} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to reach it to scroll it. */}
      <section ref={sheet} class="register-sheet" aria-label={words.caption} tabIndex={0}>
        {table}
        {found.length === 0 && <p class="hint">{words.nobody}</p>}
      </section>
      <div class="register-foot">
        <div>
          <Outcome action={action} />
          {!action.done.value && !action.failure.value && <p class="hint">{words.caption}</p>}
        </div>
        <Pager
          offset={offset}
          size={PAGE}
          total={found.length}
          whole={format.found(found.length, everyone.length)}
          onTurn={turn}
        />
      </div>
      {entry && (
        <Match
          entry={entry}
          people={everyone.map((one) => one.person)}
          onMatch={(to) => change(match(api, entry.id, to.id), said.done({ entry: entry.name, person: to.name }))}
          onClose={close}
        />
      )}
      {person && (
        <Unmatch
          person={person}
          onUnmatch={({ id, name }) => change(unmatch(api, id), said.undo.done({ entry: name }))}
          onClose={close}
        />
      )}
    </div>
  );
}

import { useSignal } from '@preact/signals';
import { CircleCheck, Pencil, Trash2 } from 'lucide-preact';
import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { searchFor, searchKey } from '../../protocol/name-search.ts';
import { remembered } from '../platform/remembered.ts';
import type { Draft, HallApi, PollWording } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { Awaited } from '../widgets/awaited.tsx';
import { SearchBox } from '../widgets/search.tsx';
import { useFresh } from '../widgets/use-fresh.ts';
import { PollForm } from './poll-form.tsx';
import type { TypedPoll } from './typed-poll.ts';

const REREAD_MS = 5000;
/** A longer list gets a search box. */
const SHORT_LIST = 8;
/** In place of a poll's id. */
const NEW = '';
const words = text.setup.polls;

type Unsaved = Readonly<Record<string, TypedPoll | undefined>>;

/** What has been typed and not saved, by poll. It outlasts the dialog and a reload, in this tab. */
function useUnsaved(hallId: string): [Unsaved, (id: string, typed: TypedPoll | undefined) => void] {
  const json = useMemo(() => remembered<string>('sessionStorage', `polls/${hallId}`, '{}'), [hallId]);
  return [
    JSON.parse(json.value),
    (id, typed) => (json.value = JSON.stringify({ ...JSON.parse(json.value), [id]: typed })),
  ];
}

/** The polls that wait to be opened in a meeting, newest first as in the hall. */
export function Drafts({ api, shown }: { api: HallApi; shown: boolean }): JSX.Element {
  const root = useRef<HTMLDivElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  const fresh = useFresh(() => api.drafts(), shown, { everyMs: REREAD_MS });
  const [unsaved, keep] = useUnsaved(api.hallId);
  const action = useAction();
  const search = useSignal('');
  const doomed = useSignal<Draft | undefined>(undefined);
  const drafts = fresh.value;
  if (!drafts) return <Awaited fresh={fresh} />;

  const focusIn = (id: string, what: string): void => {
    const find = (): HTMLElement | null | undefined => root.current?.querySelector(`[data-poll="${id}"] ${what}`);
    requestAnimationFrame(() => (find() ?? heading.current)?.focus());
  };
  const add = async (poll: PollWording): Promise<string> => {
    await api.addDraft(poll);
    action.done.value = search.value = '';
    keep(NEW, undefined);
    await fresh.reload();
    focusIn(NEW, 'input');
    return words.added;
  };
  const edit = ({ id, question, options, correct, seconds }: Draft): void => {
    keep(id, { question, options: options.join('\n'), correct, seconds });
    focusIn(id, 'input');
  };
  const stopEditing = (id: string): void => {
    keep(id, undefined);
    focusIn(id, 'button');
  };
  const save = async (id: string, poll: PollWording): Promise<void> => {
    const saved = await api.editDraft(id, poll);
    await fresh.reload();
    // Otherwise the form stays, and now says that its poll has gone.
    if (saved) stopEditing(id);
  };
  const saveAsNew = async (id: string, poll: PollWording): Promise<void> => {
    await api.addDraft(poll);
    await fresh.reload();
    stopEditing(id);
  };
  const editor = (id: string, typed: TypedPoll, gone: boolean): JSX.Element => (
    <li key={id} data-poll={id}>
      <PollForm
        label={words.editing}
        verb={gone ? words.saveAsNew : words.save}
        typed={typed}
        onType={(next) => keep(id, next)}
        onSave={(poll) => (gone ? saveAsNew(id, poll) : save(id, poll))}
        onCancel={() => stopEditing(id)}
      >
        {gone && <p class="notice">{words.goneWhileEdited}</p>}
      </PollForm>
    </li>
  );
  const card = (draft: Draft): JSX.Element => (
    <li key={draft.id} data-poll={draft.id}>
      <div class="item-words">
        <strong dir="auto">{draft.question}</strong>
        <ul class="draft-options">
          {draft.options.map((option, i) => (
            <li key={i} dir="auto" data-correct={draft.correct === i}>
              {draft.correct === i && <CircleCheck role="img" aria-label={text.talk.rightAnswer} />}
              {option}
            </li>
          ))}
        </ul>
        {draft.seconds && <p class="hint">{text.talk.closesAfter({ length: format.countdown(draft.seconds) })}</p>}
      </div>
      <button
        type="button"
        class="icon-button"
        title={words.edit}
        aria-label={words.of({ verb: words.edit, question: draft.question })}
        onClick={() => edit(draft)}
      >
        <Pencil />
      </button>
      <button
        type="button"
        class="icon-button"
        title={words.delete}
        aria-label={words.of({ verb: words.delete, question: draft.question })}
        onClick={() => (doomed.value = draft)}
      >
        <Trash2 />
      </button>
    </li>
  );
  const remove = ({ id }: Draft): Promise<void> => api.deletePoll(id).finally(fresh.reload);

  const fits = searchFor(search.value);
  const orphans = Object.entries(unsaved).filter(([id]) => id !== NEW && !drafts.some((draft) => draft.id === id));
  const rows = [
    ...orphans.flatMap(([id, typed]) => (typed ? editor(id, typed, true) : [])),
    ...drafts.toReversed().flatMap((draft) => {
      const typed = unsaved[draft.id];
      if (typed) return editor(draft.id, typed, false);
      return !search.value || fits(searchKey(draft.question, ...draft.options)) ? card(draft) : [];
    }),
  ];
  const asked = doomed.value;

  return (
    <div ref={root} class="drafts">
      <div data-poll={NEW}>
        <PollForm
          label={words.new}
          verb={words.add}
          typed={unsaved[NEW] ?? { question: '', options: '' }}
          onType={(typed) => keep(NEW, typed)}
          onSave={add}
        >
          <div>
            <h3>{words.new}</h3>
            <p class="hint">{words.lead}</p>
          </div>
        </PollForm>
      </div>
      <div class="setup-section">
        <div>
          <h3 ref={heading} tabIndex={-1}>
            {words.title({ count: drafts.length })}
          </h3>
          <p class="hint">{drafts.length > 0 ? words.howToOpen : words.none}</p>
        </div>
        {(drafts.length > SHORT_LIST || search.value) && (
          <SearchBox label={words.search} value={search.value} onSearch={(typed) => (search.value = typed)} />
        )}
        <Outcome action={action} />
        <ul class="item-list" aria-label={words.list} hidden={rows.length === 0}>
          {rows}
        </ul>
        {rows.length === 0 && search.value && <p class="hint">{words.notFound}</p>}
      </div>
      {asked && (
        <Ask
          danger
          title={words.deleteAsk}
          advice={words.deleting({ question: asked.question })}
          verb={words.delete}
          onConfirm={() => remove(asked)}
          onClose={(confirmed) => {
            doomed.value = undefined;
            if (!confirmed) return;
            action.done.value = words.deleted;
            heading.current?.focus();
          }}
        />
      )}
    </div>
  );
}

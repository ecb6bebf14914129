import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Ask } from '../widgets/ask.tsx';
import { Awaited } from '../widgets/awaited.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';
import { useFresh } from '../widgets/use-fresh.ts';

interface NamesDialogProps {
  readonly title: string;
  readonly words: {
    readonly lead: string;
    readonly none: string;
    readonly field: string;
    readonly missing: string;
    readonly add: string;
    readonly remove: {
      readonly verb: string;
      readonly ask: (values: { name: string }) => string;
      readonly advice: string;
    };
  };
  readonly read: () => Promise<readonly string[]>;
  readonly add: (name: string) => Promise<unknown>;
  readonly remove: (name: string) => Promise<unknown>;
  readonly onClose: () => void;
  readonly children?: ComponentChildren;
}

/** A list of lecturers, to add to and take from. */
export function NamesDialog({ title, words, read, add, remove, onClose, children }: NamesDialogProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const names = useFresh(read, true);
  const action = useAction();
  const typed = useSignal('');
  const doomed = useSignal('');
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const submit = async (): Promise<void> => {
    if (!typed.value.trim()) throw new Error(words.missing);
    await add(typed.value.trim());
    typed.value = '';
    await names.reload();
  };
  return (
    <dialog ref={dialog} class="settings names" aria-label={title} onClose={onClose}>
      <PanelHead>
        <h2>{title}</h2>
      </PanelHead>
      <div class="stack">
        <p class="hint">{words.lead}</p>
        <form
          class="field"
          onSubmit={(event) => {
            event.preventDefault();
            if (!action.busy.value) void action.run(submit);
          }}
        >
          <label for={id}>{words.field}</label>
          <div class="list-tools">
            <input
              id={id}
              type="text"
              dir="auto"
              autocomplete="off"
              autocapitalize="off"
              value={typed.value}
              onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
            />
            <button type="submit" class="button primary">
              {words.add}
            </button>
          </div>
          <Outcome action={action} />
        </form>
        {children}
        {(!names.value || names.failure) && <Awaited fresh={names} />}
        {names.value?.length === 0 && <p class="hint">{words.none}</p>}
        <ul class="item-list" hidden={!names.value?.length || !!names.failure}>
          {names.value?.map((name) => (
            <li key={name}>
              <bdi class="item-words">{name}</bdi>
              <button
                type="button"
                class="icon-button"
                title={words.remove.verb}
                aria-label={`${words.remove.verb}: ${name}`}
                onClick={() => (doomed.value = name)}
              >
                <X />
              </button>
            </li>
          ))}
        </ul>
      </div>
      {doomed.value && (
        <Ask
          danger
          title={words.remove.ask({ name: doomed.value })}
          advice={words.remove.advice}
          verb={words.remove.verb}
          onConfirm={() => remove(doomed.value).then(names.reload)}
          onClose={() => (doomed.value = '')}
        />
      )}
    </dialog>
  );
}

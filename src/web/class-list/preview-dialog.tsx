import { useSignal } from '@preact/signals';
import { ChevronRight, CircleAlert } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef } from 'preact/hooks';
import { type Choices, FIELDS } from '../../class-list/reading.ts';
import { type HallApi, RequestError } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { useAction } from '../widgets/action.tsx';
import { PanelHead } from '../widgets/panel-head.tsx';
import { type ClassList, importList } from './api.ts';
import { ChoicesForm } from './choices-form.tsx';
import { Question } from './question.tsx';
import { Rows } from './rows.tsx';
import { usePreview } from './use-preview.ts';

const words = text.setup.classList.preview;

interface PreviewDialogProps {
  readonly api: HallApi;
  readonly list: ClassList;
  /** With how many people were imported, if the host went ahead. */
  readonly onClose: (imported: number | undefined) => void;
}

/** Shows what a class list would do, lets the host change how it is read, and imports it. */
export function PreviewDialog({ api, list, onClose }: PreviewDialogProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  const imported = useRef<number | undefined>(undefined);
  const previewing = usePreview(api, list);
  const importing = useAction();
  /** Only a narrow screen folds the form away. */
  const unfolded = useSignal(false);
  const [preview, choices] = [previewing.preview.value, previewing.choices.value];
  const [reading, storing] = [previewing.busy.value, importing.busy.value];
  const failure = previewing.failure.value?.message ?? importing.failure.value;
  const fault = previewing.failure.value;
  /** A fault in the file is the same next time. */
  const mayRetry = fault && !(fault instanceof RequestError && fault.status === 400);
  const people = preview?.people.length ?? 0;
  const ready = people > 0 && preview?.faults.length === 0 && !fault;

  useLayoutEffect(() => dialog.current?.showModal(), []);
  useEffect(() => {
    if (FIELDS.some((field) => field === preview?.doubt?.about)) unfolded.value = true;
    // The button that was pressed may have gone with its row.
    if (document.activeElement === document.body) heading.current?.focus();
  }, [preview]);

  const choose = (change: Choices): void => {
    if (importing.busy.value) return;
    importing.failure.value = '';
    previewing.choose(change);
  };
  const store = async (): Promise<void> => {
    if (previewing.busy.value || importing.busy.value) return;
    const done = await importing.run(async () => {
      imported.current = await importList(api, list, choices);
    });
    if (!done) return;
    // A second Escape closes a dialog whatever it says, and the import goes on.
    if (dialog.current?.open) dialog.current.close();
    else onClose(imported.current);
  };
  const alert = failure && (
    <p class="outcome failed" role="alert">
      <CircleAlert />
      {failure}
    </p>
  );
  const close = (): void => dialog.current?.close();

  return (
    <dialog
      ref={dialog}
      class="settings class-list"
      aria-labelledby={id}
      onCancel={(event) => storing && event.preventDefault()}
      onClose={() => onClose(imported.current)}
    >
      <PanelHead disabled={storing}>
        <h2 ref={heading} id={id} tabIndex={-1} autofocus>
          {words.title}
        </h2>
        <p class="hint" dir="auto">
          {list.name ?? words.pasted}
        </p>
      </PanelHead>
      {preview ? (
        <div class="list-body">
          <section class={unfolded.value ? 'list-choices unfolded' : 'list-choices'} aria-label={words.choices}>
            <h3>{words.choices}</h3>
            <button type="button" aria-expanded={unfolded.value} onClick={() => (unfolded.value = !unfolded.value)}>
              <ChevronRight />
              {words.choices}
            </button>
            <ChoicesForm layout={preview.layout} choices={choices} isFile={list.name !== undefined} choose={choose} />
          </section>
          <div class="list-rows" aria-busy={reading}>
            {preview.doubt ? (
              <Question doubt={preview.doubt} layout={preview.layout} choices={choices} choose={choose} />
            ) : (
              <Rows preview={preview} choices={choices} choose={choose} />
            )}
          </div>
        </div>
      ) : (
        <div class="list-waiting">{alert || <p class="hint">{words.reading}</p>}</div>
      )}
      <div class="list-foot">
        {preview && alert}
        <p class="hint" role="status">
          {preview && reading
            ? words.reading
            : preview && !preview.doubt
              ? words.counts(preview.counts)
              : words.nothingYet}
        </p>
        <button type="button" class="button quiet" disabled={storing} onClick={close}>
          {text.cancel}
        </button>
        {mayRetry ? (
          <button type="button" class="button" onClick={() => choose({})}>
            {words.retry}
          </button>
        ) : (
          <button
            type="button"
            class="button primary"
            disabled={!ready}
            aria-disabled={ready && (reading || storing)}
            onClick={store}
          >
            {storing ? words.importing : words.import({ count: ready ? people : 0 })}
          </button>
        )}
      </div>
    </dialog>
  );
}

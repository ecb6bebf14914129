import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { Outcome } from '../widgets/action.tsx';
import { FileButton } from '../widgets/file-button.tsx';
import { CLASS_LIST_FILES, useImport } from './use-import.tsx';

const words = text.setup.classList;

export function ClassListImport({ api, reload }: { api: HallApi; reload: () => Promise<void> }): JSX.Element {
  const id = useId();
  const pasted = useSignal('');
  const { action, dialog, open } = useImport(api, (list) => {
    if (list.name === undefined) pasted.value = '';
    return reload();
  });
  return (
    <div class="field">
      <textarea
        rows={4}
        dir="auto"
        wrap={pasted.value ? 'off' : 'soft'}
        spellcheck={false}
        aria-label={words.label}
        aria-describedby={id}
        placeholder={words.example}
        value={pasted.value}
        onInput={({ currentTarget }) => (pasted.value = currentTarget.value)}
      />
      <p id={id} class="hint">
        {words.hint}
      </p>
      <div class="button-row">
        <button type="button" class={pasted.value ? 'button primary' : 'button'} onClick={() => open(pasted.value)}>
          {words.check}
        </button>
        <FileButton label={words.file} accept={CLASS_LIST_FILES} busy={action.busy.value} onFile={open} />
      </div>
      <Outcome action={action} />
      {dialog}
    </div>
  );
}

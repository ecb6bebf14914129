import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { MAX_LIST_BYTES } from '../../class-list/reading.ts';
import type { HallApi } from '../platform/rest-api.ts';
import { text } from '../text/index.ts';
import { type Action, useAction } from '../widgets/action.tsx';
import type { ClassList } from './api.ts';
import { PreviewDialog } from './preview-dialog.tsx';

const words = text.setup.classList;
export const CLASS_LIST_FILES = '.xlsx,.csv,.tsv,.txt,.md,text/csv,text/plain';

interface Import {
  readonly action: Action;
  /** The preview, while it is open. */
  readonly dialog: JSX.Element | null;
  open(list: File | string): void;
}

/** The bytes are copied, so that what is imported is what was previewed, whatever becomes of the file. */
async function listOf(given: File | string): Promise<ClassList> {
  const isFile = typeof given !== 'string';
  if (!isFile && !given.trim()) throw new Error(words.empty);
  const source = isFile ? given : new Blob([given]);
  if (source.size > MAX_LIST_BYTES) throw new Error(words.tooLarge({ mebibytes: MAX_LIST_BYTES / 2 ** 20 }));
  const bytes = await source.arrayBuffer().catch(() => Promise.reject(new Error(words.unreadable)));
  const type = isFile ? 'application/octet-stream' : 'text/csv;charset=utf-8';
  return { name: isFile ? given.name : undefined, body: new Blob([bytes], { type }) };
}

/** From a file or pasted cells, by way of the preview, to personal links. */
export function useImport(api: HallApi, onImported: (list: ClassList) => unknown): Import {
  const action = useAction();
  const chosen = useSignal<ClassList | null>(null);
  const list = chosen.value;
  const open = (given: File | string): void =>
    void action.run(async () => {
      const next = await listOf(given);
      chosen.value ??= next;
    });
  const dialog = list && (
    <PreviewDialog
      api={api}
      list={list}
      onClose={(imported) => {
        if (chosen.value === list) chosen.value = null;
        if (imported === undefined) return;
        void action.run(async () => {
          await onImported(list);
          return words.imported({ count: imported });
        });
      }}
    />
  );
  return { action, dialog, open };
}

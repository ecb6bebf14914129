import { useSignal } from '@preact/signals';
import { X } from 'lucide-preact';
import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Outcome, useAction } from './action.tsx';
import { type Hall, HallApi } from './api.ts';
import { RulesForm } from './rules-form.tsx';
import { text } from './text.ts';

export function HallSetup({
  hallId,
  token,
  onClose,
}: {
  hallId: string;
  token: string;
  onClose: () => void;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const api = new HallApi(hallId, token);
  const hall = useSignal<Hall | null>(null);
  const loading = useAction();
  useEffect(() => {
    dialog.current?.showModal();
    void loading.run(async () => (hall.value = await api.hall()));
  }, []);
  return (
    <dialog ref={dialog} class="settings" aria-label={text.title} onClose={onClose}>
      <div class="panel-head">
        <h2>{text.title}</h2>
        <button type="button" class="icon-button" aria-label={text.close} onClick={() => dialog.current?.close()}>
          <X />
        </button>
      </div>
      <Outcome action={loading} />
      {hall.value && (
        <RulesForm settings={hall.value} onChange={async (change) => (hall.value = await api.configure(change))} />
      )}
    </dialog>
  );
}

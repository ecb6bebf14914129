import type { ComponentChildren, JSX } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { text } from '../text/index.ts';
import { Outcome, useAction } from './action.tsx';

interface AskProps {
  readonly title: string;
  readonly advice: string;
  readonly verb: string;
  readonly danger?: boolean;
  /** It cannot be done, and `advice` says why. */
  readonly barred?: boolean;
  /** If it fails, the dialog stays and says why. */
  readonly onConfirm: () => Promise<unknown>;
  /** A second way to agree. */
  readonly other?: { readonly verb: string; readonly onConfirm: () => Promise<unknown> };
  readonly onClose: (confirmed: boolean) => void;
  readonly children?: ComponentChildren;
}

/** A question before something that is hard to undo. */
export function Ask({
  title,
  advice,
  verb,
  danger,
  barred,
  onConfirm,
  other,
  onClose,
  children,
}: AskProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const confirm = async (task: () => Promise<unknown>): Promise<void> => {
    if (!action.busy.value && (await action.run(task))) dialog.current?.close('confirmed');
  };
  return (
    <dialog
      ref={dialog}
      class="settings ask"
      aria-labelledby={id}
      aria-describedby={`${id}-advice`}
      onCancel={(event) => action.busy.value && event.preventDefault()}
      onClose={({ currentTarget }) => onClose(currentTarget.returnValue === 'confirmed')}
    >
      <form
        noValidate
        onSubmit={(event) => {
          event.preventDefault();
          void confirm(onConfirm);
        }}
      >
        <h2 id={id}>{title}</h2>
        <p id={`${id}-advice`} class="hint">
          {advice}
        </p>
        {children}
        <Outcome action={action} />
        <div class="button-row">
          <button
            type="button"
            class="button quiet"
            disabled={action.busy.value}
            onClick={() => dialog.current?.close()}
          >
            {text.cancel}
          </button>
          {other && (
            <button type="button" class="button" onClick={() => confirm(other.onConfirm)}>
              {other.verb}
            </button>
          )}
          <button
            type="submit"
            class={danger ? 'button destructive' : 'button primary'}
            disabled={barred}
            aria-disabled={action.busy.value}
          >
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}

import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { oneLine } from '../../protocol/names.ts';
import { isComposing } from './composing.ts';

/** The number that was typed, with or without commas between thousands, if it is whole and in range. */
export function wholeNumber(entry: string, least: number, most: number): number | undefined {
  const value = /^(\d+|\d{1,3}(,\d{3})+)$/.test(entry) ? Number(entry.replaceAll(',', '')) : Number.NaN;
  return value >= least && value <= most ? value : undefined;
}

interface TypedProps {
  readonly label: string;
  readonly hint?: string;
  readonly value: string;
  readonly maxLength: number;
  readonly inputMode?: 'numeric';
  /** What is wrong with this entry, if anything. */
  readonly fault: (entry: string) => string | false;
  readonly save: (entry: string) => Promise<boolean>;
}

/** Saves on Enter or on leaving. What was typed stays until it is saved, whatever arrives meanwhile. */
export function Typed({ label, hint, value, fault, save, ...rest }: TypedProps): JSX.Element {
  const id = useId();
  const draft = useSignal<string | null>(null);
  const error = useSignal<string | false>(false);
  const commit = async (): Promise<void> => {
    const typed = draft.value;
    if (typed === null) return;
    const entry = oneLine(typed);
    error.value = fault(entry);
    if (!error.value && (await save(entry)) && draft.value === typed) draft.value = null;
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        {...rest}
        id={id}
        type="text"
        dir="auto"
        autocomplete="off"
        value={draft.value ?? value}
        aria-invalid={!!error.value}
        aria-describedby={error.value ? `${id}-error` : hint && `${id}-hint`}
        onInput={({ currentTarget }) => (draft.value = currentTarget.value)}
        onBlur={commit}
        onKeyDown={(event) => event.key === 'Enter' && !isComposing(event) && commit()}
      />
      {hint && !error.value && (
        <p id={`${id}-hint`} class="hint">
          {hint}
        </p>
      )}
      {error.value && (
        <p id={`${id}-error`} class="field-error" role="alert">
          {error.value}
        </p>
      )}
    </div>
  );
}

import type { JSX } from 'preact';
import { useId } from 'preact/hooks';

interface ChoiceProps {
  /** Of a group of radio buttons. Without it this is a checkbox. */
  readonly group?: string;
  readonly says: { readonly label: string; readonly hint?: string };
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
}

export function Choice({ group, says: { label, hint }, checked, onChange }: ChoiceProps): JSX.Element {
  const id = useId();
  const kind = group ? ({ type: 'radio', name: group } as const) : ({ type: 'checkbox' } as const);
  return (
    <label class="choice">
      <input
        {...kind}
        checked={checked}
        aria-labelledby={id}
        aria-describedby={`${id}-hint`}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      <span>
        <strong id={id}>{label}</strong>
        <small id={`${id}-hint`}>{hint}</small>
      </span>
    </label>
  );
}

import './controls.css';
import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { MAX_SEATS, MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { Outcome, useAction } from './action.tsx';
import { text } from './text.ts';
import { type SettingsProps, useSettings } from './use-settings.ts';

const PAUSES = [0, 5, 10, 30, 60, 300];
const words = text.rules;

interface TypedProps {
  readonly label: string;
  readonly value: string;
  readonly maxLength: number;
  readonly inputMode?: 'numeric';
  /** What is wrong with this entry, if anything. */
  readonly fault: (entry: string) => string | false;
  readonly save: (entry: string) => Promise<boolean>;
}

/** Saves on Enter or on leaving. What was typed stays until it is saved, whatever arrives meanwhile. */
function Typed({ label, value, fault, save, ...rest }: TypedProps): JSX.Element {
  const id = useId();
  const draft = useSignal<string | null>(null);
  const error = useSignal<string | false>(false);
  const commit = async (): Promise<void> => {
    const typed = draft.value;
    if (typed === null) return;
    const entry = typed.replace(/\p{Cc}+/gu, ' ').trim();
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
        aria-describedby={error.value ? `${id}-error` : undefined}
        onInput={({ currentTarget }) => (draft.value = currentTarget.value)}
        onBlur={commit}
        onKeyDown={({ key, isComposing }) => key === 'Enter' && !isComposing && commit()}
      />
      {error.value && (
        <p id={`${id}-error`} class="field-error" role="alert">
          {error.value}
        </p>
      )}
    </div>
  );
}

interface ChoiceProps {
  /** Of a group of radio buttons. Without it this is a checkbox. */
  readonly group?: string;
  readonly says: readonly [label: string, hint: string];
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
}

function Choice({ group, says: [label, hint], checked, onChange }: ChoiceProps): JSX.Element {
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

export function RulesForm(props: SettingsProps): JSX.Element {
  const id = useId();
  const action = useAction();
  const [shown, save] = useSettings(props, action);
  const pauses = [...new Set([...PAUSES, shown.slowModeSeconds])].sort((a, b) => a - b);
  const isSeatLimit = (entry: string): boolean => /^\d+$/.test(entry) && +entry >= 1 && +entry <= MAX_SEATS;
  return (
    <div class="rules">
      <Typed
        label={words.title}
        value={shown.title}
        maxLength={MAX_TITLE_LENGTH}
        fault={(entry) => !entry && words.titleMissing}
        save={(title) => save({ title })}
      />
      <div class="rules-columns">
        <fieldset class="choices">
          <legend>{words.floor.legend}</legend>
          {(['open', 'moderated'] as const).map((floor) => (
            <Choice
              key={floor}
              group={`${id}-floor`}
              says={words.floor[floor]}
              checked={shown.floor === floor}
              onChange={() => save({ floor })}
            />
          ))}
        </fieldset>
        <fieldset class="choices">
          <legend>{words.audience.legend}</legend>
          {(['everyone', 'stage'] as const).map((audience) => (
            <Choice
              key={audience}
              group={`${id}-audience`}
              says={words.audience[audience]}
              checked={shown.audience === audience}
              onChange={() => save({ audience })}
            />
          ))}
          <div aria-live="polite">
            {shown.audience === 'stage' && shown.floor === 'open' && <p class="notice">{words.audience.loophole}</p>}
          </div>
        </fieldset>
        <fieldset class="choices">
          <legend>{words.door}</legend>
          <Choice says={words.lobby} checked={shown.lobby} onChange={(lobby) => save({ lobby })} />
          <Choice says={words.locked} checked={shown.locked} onChange={(locked) => save({ locked })} />
        </fieldset>
        <div class="rules-numbers">
          <Typed
            label={words.seatLimit}
            value={`${shown.seatLimit}`}
            maxLength={6}
            inputMode="numeric"
            fault={(entry) => !isSeatLimit(entry) && words.badSeatLimit(MAX_SEATS)}
            save={(entry) => save({ seatLimit: Number(entry) })}
          />
          <div class="field">
            <label for={`${id}-slow`}>{words.slowMode}</label>
            <select
              id={`${id}-slow`}
              value={shown.slowModeSeconds}
              onChange={({ currentTarget }) => save({ slowModeSeconds: Number(currentTarget.value) })}
            >
              {pauses.map((seconds) => (
                <option key={seconds} value={seconds}>
                  {words.pause(seconds)}
                </option>
              ))}
            </select>
          </div>
        </div>
      </div>
      <div class="outcome-bar">
        <Outcome action={action} />
      </div>
    </div>
  );
}

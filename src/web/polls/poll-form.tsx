import type { ComponentChildren, JSX } from 'preact';
import { useId, useRef } from 'preact/hooks';
import { MAX_POLL_OPTIONS, MAX_TITLE_LENGTH, MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import type { PollWording } from '../platform/rest-api.ts';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { isComposing } from '../widgets/composing.ts';
import { useFirstFocus } from '../widgets/first-focus.ts';
import { optionsIn, type TypedPoll, withOptions } from './typed-poll.ts';

const words = text.setup.polls;

const COUNTDOWN_SECONDS = [15, 30, 60, 120, 300];

function faultOfOptions(options: readonly string[]): string | undefined {
  if (options.length < 2) return words.tooFew;
  if (options.length > MAX_POLL_OPTIONS) return words.tooMany({ most: MAX_POLL_OPTIONS, count: options.length });
  const long = options.findIndex(({ length }) => length > MAX_TITLE_LENGTH);
  return long < 0 ? undefined : words.tooLong({ number: long + 1, most: MAX_TITLE_LENGTH });
}

/** Folded away unless the poll has either. */
function QuizFields({
  typed,
  onType,
}: {
  typed: TypedPoll;
  onType: (change: Partial<TypedPoll>) => void;
}): JSX.Element {
  const id = useId();
  const { correct, seconds } = typed;
  const startsOpen = useRef(typeof (correct ?? seconds) === 'number').current;
  const countdowns = [...new Set(COUNTDOWN_SECONDS.concat(seconds ?? []))].sort((a, b) => a - b);
  const fields = [
    { name: 'correct', label: text.talk.rightAnswer, choices: [...optionsIn(typed.options).entries()] },
    { name: 'seconds', label: text.talk.countdown, choices: countdowns.map((n) => [n, format.countdown(n)] as const) },
  ] as const;
  return (
    <details class="quiz-fields" open={startsOpen}>
      <summary>{text.talk.quiz}</summary>
      <div>
        {fields.map(({ name, label, choices }) => (
          <div key={name} class="field">
            <label for={`${id}-${name}`}>{label}</label>
            <select
              id={`${id}-${name}`}
              value={`${typed[name] ?? ''}`}
              onChange={({ currentTarget: { value } }) => onType({ [name]: value ? Number(value) : null })}
            >
              <option value="">{text.talk.none}</option>
              {choices.map(([value, says]) => (
                <option key={value} value={`${value}`}>
                  {says}
                </option>
              ))}
            </select>
          </div>
        ))}
      </div>
    </details>
  );
}

interface PollFormProps {
  readonly label: string;
  readonly verb: string;
  /** Of a second button, which saves it `asDraft`. */
  readonly draftVerb?: string;
  readonly focused?: boolean;
  readonly typed: TypedPoll;
  readonly onType: (typed: TypedPoll) => void;
  /** May return what to say of its success. If it fails, the form stays as it is and says why. */
  readonly onSave: (poll: PollWording, asDraft: boolean) => Promise<unknown>;
  readonly onCancel?: () => void;
  readonly children?: ComponentChildren;
}

export function PollForm(props: PollFormProps): JSX.Element {
  const { label, verb, draftVerb, focused = false, typed, onType, onSave, onCancel, children } = props;
  const id = useId();
  const questionBox = useFirstFocus<HTMLInputElement>(focused);
  const optionsBox = useRef<HTMLTextAreaElement>(null);
  const action = useAction();
  const busy = action.busy.value;
  const button = draftVerb ? 'button small' : 'button';

  const save = async (asDraft: boolean): Promise<unknown> => {
    const question = oneLine(typed.question);
    const options = optionsIn(typed.options);
    const { correct = null, seconds = null } = typed;
    const fault = question ? faultOfOptions(options) : words.noQuestion;
    if (!fault) return onSave({ question, options, correct, seconds }, asDraft);
    (question ? optionsBox : questionBox).current?.focus();
    throw new Error(fault);
  };
  const type = (change: Partial<TypedPoll>): void => {
    action.done.value = '';
    onType({ ...typed, ...change });
  };

  return (
    <form
      class="poll-form"
      aria-label={label}
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.busy.value) void action.run(() => save(event.submitter?.matches('[name=draft]') ?? false));
      }}
    >
      {children}
      <div class="field">
        <label for={`${id}-question`}>{words.question}</label>
        <input
          ref={questionBox}
          id={`${id}-question`}
          type="text"
          dir="auto"
          autocomplete="off"
          enterkeyhint="next"
          maxLength={MAX_WORDS_LENGTH}
          readOnly={busy}
          value={typed.question}
          onInput={({ currentTarget }) => type({ question: currentTarget.value })}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || isComposing(event)) return;
            event.preventDefault();
            optionsBox.current?.focus();
          }}
        />
      </div>
      <div class="field">
        <label for={`${id}-options`}>{words.options}</label>
        <textarea
          ref={optionsBox}
          id={`${id}-options`}
          dir="auto"
          rows={5}
          readOnly={busy}
          value={typed.options}
          onInput={({ currentTarget }) => type(withOptions(typed, currentTarget.value))}
        />
      </div>
      <QuizFields typed={typed} onType={type} />
      <div class="button-row">
        <button type="submit" class={typed.question ? `${button} primary` : button} aria-disabled={busy}>
          {verb}
        </button>
        {draftVerb && (
          <button type="submit" class={button} name="draft" aria-disabled={busy}>
            {draftVerb}
          </button>
        )}
        {onCancel && (
          <button type="button" class={`${button} quiet`} disabled={busy} onClick={onCancel}>
            {text.cancel}
          </button>
        )}
      </div>
      <Outcome action={action} />
    </form>
  );
}

/** The small forms by which a host sets the program. They open in place, since a dialog would cover the class. */
import { useSignal } from '@preact/signals';
import type { FormHTMLAttributes, JSX } from 'preact';
import { MAX_COUNTDOWN_SECONDS, MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import type { HallRequest } from '../../protocol/requests.ts';
import type { Visit } from '../link/visit.ts';
import { text } from '../text/index.ts';
import { useFirstFocus } from '../widgets/first-focus.ts';
import { wholeNumber } from '../widgets/typed.tsx';

const words = text.chair;
const PRESET_MINUTES = { timer: [2, 5, 10, 20], break: [5, 10, 15, 30] } as const;
const MOST_MINUTES = MAX_COUNTDOWN_SECONDS / 60;

interface Props {
  readonly visit: Visit;
  readonly onClose: () => void;
}

/** A refusal leaves the form open, with what was typed. */
async function carryOut({ visit, onClose }: Props, request: HallRequest): Promise<void> {
  if (await visit.act(request)) onClose();
}

export function formHandlers(onClose: () => void, submit: () => unknown): FormHTMLAttributes {
  return {
    onKeyDown: (event) => {
      if (event.key !== 'Escape') return;
      // It would close the panel around the form too.
      event.stopPropagation();
      onClose();
    },
    onSubmit: (event) => {
      event.preventDefault();
      submit();
    },
  };
}

export function CountdownForm({ type, ...props }: Props & { type: 'timer' | 'break' }): JSX.Element {
  const [typed, faulty] = [useSignal(''), useSignal(false)];
  const { title, hint, stop } = words[type];
  const start = (minutes: number): Promise<void> => carryOut(props, { type, seconds: 60 * minutes });
  const submit = (): void => {
    const minutes = wholeNumber(typed.value.trim(), 1, MOST_MINUTES);
    faulty.value = minutes === undefined;
    if (minutes) void start(minutes);
  };
  return (
    <form class="chair-form" aria-label={title} {...formHandlers(props.onClose, submit)}>
      <div>
        {PRESET_MINUTES[type].map((minutes) => (
          <button
            key={minutes}
            type="button"
            class="button small preset"
            aria-label={`${title}: ${words.preset({ minutes })}`}
            onClick={() => start(minutes)}
          >
            {words.preset({ minutes })}
          </button>
        ))}
      </div>
      <div>
        <input
          type="text"
          inputMode="numeric"
          autocomplete="off"
          aria-label={words.minutes}
          aria-invalid={faulty.value}
          placeholder={words.minutes}
          value={typed.value}
          onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
        />
        <button type="submit" class="button small primary">
          {words.start}
        </button>
        {props.visit.program.value[type] && (
          <button type="button" class="button small" onClick={() => carryOut(props, { type, seconds: null })}>
            {stop}
          </button>
        )}
      </div>
      <p class={faulty.value ? 'field-error' : 'hint'} role="status">
        {faulty.value ? words.badMinutes({ most: MOST_MINUTES }) : hint}
      </p>
    </form>
  );
}

/** Pinning nothing takes the notice away. */
export function PinForm(props: Props): JSX.Element {
  const typed = useSignal(props.visit.program.value.notice ?? '');
  const box = useFirstFocus<HTMLInputElement>();
  const submit = (): Promise<void> => carryOut(props, { type: 'pin', text: oneLine(typed.value) || null });
  return (
    <form class="chair-form" aria-label={words.pin.title} {...formHandlers(props.onClose, submit)}>
      <div>
        <input
          ref={box}
          type="text"
          dir="auto"
          autocomplete="off"
          maxLength={MAX_WORDS_LENGTH}
          aria-label={words.pin.label}
          placeholder={words.pin.label}
          value={typed.value}
          onInput={({ currentTarget }) => (typed.value = currentTarget.value)}
        />
        <button type="submit" class="button small primary">
          {words.pin.save}
        </button>
      </div>
    </form>
  );
}

import { signal, useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { GROUPINGS, type Grouping } from '../../protocol/groups.ts';
import { GROUP_SIZE, MAX_COUNTDOWN_SECONDS, MAX_WORDS_LENGTH } from '../../protocol/limits.ts';
import { oneLine } from '../../protocol/names.ts';
import type { RequestOf } from '../../protocol/requests.ts';
import { formHandlers } from '../chair/forms.tsx';
import { remembered } from '../platform/remembered.ts';
import type { App } from '../shell/app.ts';
import { SMALL_SCREEN } from '../shell/arrangement.ts';
import { text } from '../text/index.ts';
import { wholeNumber } from '../widgets/typed.tsx';
import { ByHand } from './by-hand.tsx';

const words = text.groups.start;
const SIZES = Array.from({ length: GROUP_SIZE.largest - GROUP_SIZE.least + 1 }, (_, i) => `${GROUP_SIZE.least + i}`);
const MOST_MINUTES = MAX_COUNTDOWN_SECONDS / 60;

/** A lecturer does much the same each time. */
const size = remembered<string>('localStorage', 'groupSize', '4', SIZES);
const minutes = remembered<string>('localStorage', 'groupMinutes', '5');
const by = signal<Grouping>('neighbours');
const task = signal('');

/** It opens in place, since a dialog would cover the class. */
export function StartForm({ app: { visit, panel }, onClose }: { app: App; onClose: () => void }): JSX.Element {
  const [faulty, arranging] = [useSignal(false), useSignal(false)];
  const length = wholeNumber(minutes.value.trim(), 1, MOST_MINUTES);
  const request = (seats?: number[][]): RequestOf<'startGroups'> => ({
    type: 'startGroups',
    by: by.value,
    size: Number(size.value),
    seconds: 60 * (length ?? 1),
    task: oneLine(task.value) || undefined,
    seats,
  });
  const started = (): void => {
    task.value = '';
    onClose();
    if (matchMedia(SMALL_SCREEN).matches) panel.value = undefined;
  };
  const submit = async (): Promise<void> => {
    faulty.value = length === undefined;
    if (faulty.value) return;
    if (by.value === 'hand') arranging.value = true;
    else if (await visit.act(request())) started();
  };
  const startByHand = (seats: number[][]): Promise<void> => visit.ask(request(seats)).then(started);
  return (
    <>
      <form class="chair-form groups-form" aria-label={words.open} {...formHandlers(onClose, submit)}>
        <label>
          {words.size}
          <select value={size.value} onChange={({ currentTarget }) => (size.value = currentTarget.value)}>
            {SIZES.map((one) => (
              <option key={one}>{one}</option>
            ))}
          </select>
        </label>
        <label>
          {words.minutes}
          <input
            type="text"
            inputMode="numeric"
            autocomplete="off"
            aria-invalid={faulty.value}
            value={minutes.value}
            onInput={({ currentTarget }) => (minutes.value = currentTarget.value)}
          />
        </label>
        <input
          type="text"
          dir="auto"
          autocomplete="off"
          maxLength={MAX_WORDS_LENGTH}
          aria-label={words.task}
          placeholder={words.task}
          value={task.value}
          onInput={({ currentTarget }) => (task.value = currentTarget.value)}
        />
        <div>
          <select
            aria-label={words.by}
            value={by.value}
            onChange={({ currentTarget }) => (by.value = currentTarget.value as Grouping)}
          >
            {GROUPINGS.map((way) => (
              <option key={way} value={way}>
                {words.ways[way]}
              </option>
            ))}
          </select>
          <button type="submit" class="button small primary">
            {by.value === 'hand' ? words.arrange : words.start}
          </button>
        </div>
        <p class="field-error" role="status">
          {faulty.value && text.chair.badMinutes({ most: MOST_MINUTES })}
        </p>
        {visit.groups.all.value.some(({ answer }) => answer) && (
          <button type="button" class="text-button" onClick={() => (panel.value = 'groups')}>
            {words.lastAnswers}
          </button>
        )}
      </form>
      {arranging.value && (
        <ByHand
          roster={visit.roster}
          size={Number(size.value)}
          onStart={startByHand}
          onClose={() => (arranging.value = false)}
        />
      )}
    </>
  );
}

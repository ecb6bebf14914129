import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { Schedule } from '../../protocol/hall-info.ts';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { Choice } from '../widgets/choice.tsx';
import { wholeNumber } from '../widgets/typed.tsx';
import { summaryOf } from './words.ts';

const words = text.schedule;

interface ScheduleProps {
  readonly schedule: Schedule | null | undefined;
  readonly onChange: (schedule: Schedule | null) => Promise<unknown>;
}

function ScheduleDialog({ schedule, onChange, onClose }: ScheduleProps & { onClose: () => void }): JSX.Element {
  const id = useId();
  const start = useSignal(schedule?.start ?? '');
  const length = useSignal(`${schedule?.minutes ?? 90}`);
  const zone = useSignal(schedule?.timeZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone);
  const weekly = useSignal(schedule?.weeklyUntil !== undefined);
  const until = useSignal(schedule?.weeklyUntil ?? '');
  const save = async (): Promise<unknown> => {
    const minutes = wholeNumber(length.value.trim(), 5, 1440);
    if (!start.value) throw new Error(words.startMissing);
    if (!minutes) throw new Error(words.badLength);
    const weeklyUntil = weekly.value ? until.value || null : undefined;
    if (weeklyUntil && weeklyUntil < start.value.slice(0, 10)) throw new Error(words.endsFirst);
    return onChange({ start: start.value, minutes, timeZone: zone.value, weeklyUntil });
  };
  const bound = (name: string, to: typeof start) => ({
    id: `${id}-${name}`,
    value: to.value,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => (to.value = currentTarget.value),
  });
  return (
    <Ask
      title={words.title}
      advice={words.advice}
      verb={words.save}
      onConfirm={save}
      other={schedule ? { verb: words.remove, onConfirm: () => onChange(null) } : undefined}
      onClose={onClose}
    >
      <div class="schedule-pair">
        <div class="field">
          <label for={`${id}-start`}>{words.start}</label>
          <input type="datetime-local" {...bound('start', start)} />
        </div>
        <div class="field">
          <label for={`${id}-length`}>{words.minutes}</label>
          <input type="text" inputMode="numeric" autocomplete="off" {...bound('length', length)} />
        </div>
      </div>
      <div class="field">
        <label for={`${id}-zone`}>{words.zone}</label>
        <select {...bound('zone', zone)}>
          {[...new Set([...Intl.supportedValuesOf('timeZone'), 'UTC', zone.value])].map((name) => (
            <option key={name} value={name}>
              {name.replaceAll('_', ' ')}
            </option>
          ))}
        </select>
      </div>
      <Choice says={words.repeats} checked={weekly.value} onChange={(on) => (weekly.value = on)} />
      {weekly.value && (
        <div class="field">
          <label for={`${id}-until`}>
            {words.until} <span class="hint">{text.door.optional}</span>
          </label>
          <input type="date" {...bound('until', until)} />
        </div>
      )}
    </Ask>
  );
}

export function ScheduleForm(props: ScheduleProps): JSX.Element {
  const open = useSignal(false);
  return (
    <div class="schedule">
      <div class="item-words">
        <strong>{words.label}</strong>
        <span class="hint">{props.schedule ? summaryOf(props.schedule) : words.none}</span>
      </div>
      <button type="button" class="button" onClick={() => (open.value = true)}>
        {props.schedule ? words.change : words.set}
      </button>
      {open.value && <ScheduleDialog {...props} onClose={() => (open.value = false)} />}
    </div>
  );
}

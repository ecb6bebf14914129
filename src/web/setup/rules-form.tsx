import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { MAX_SEATS, MAX_TITLE_LENGTH } from '../../protocol/limits.ts';
import { ScheduleForm } from '../schedule/schedule-form.tsx';
import * as format from '../text/format.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Choice } from '../widgets/choice.tsx';
import { Typed, wholeNumber } from '../widgets/typed.tsx';
import { type SettingsProps, useSettings } from './use-settings.ts';

const PAUSES = [0, 5, 10, 30, 60, 300];
const words = text.setup.rules;

interface RulesProps extends SettingsProps {
  /** For a host: what a co-host cannot change. */
  readonly hosting?: { readonly offersSignIn: boolean };
}

export function RulesForm({ hosting, ...props }: RulesProps): JSX.Element {
  const id = useId();
  const action = useAction();
  const [shown, save] = useSettings(props, action);
  const pauses = [...new Set([...PAUSES, shown.slowModeSeconds])].sort((a, b) => a - b);
  return (
    <div class="rules">
      <Typed
        label={words.title}
        value={shown.title}
        maxLength={MAX_TITLE_LENGTH}
        fault={(entry) => !entry && words.titleMissing}
        save={(title) => save({ title })}
      />
      {hosting && (
        <ScheduleForm schedule={props.settings.schedule} onChange={(schedule) => props.onChange({ schedule })} />
      )}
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
        </fieldset>
        <fieldset class="choices">
          <legend>{words.door}</legend>
          <Choice says={words.lobby} checked={shown.lobby} onChange={(lobby) => save({ lobby })} />
          <Choice says={words.locked} checked={shown.locked} onChange={(locked) => save({ locked })} />
          {hosting && (hosting.offersSignIn || props.settings.signIn) && (
            <Choice says={words.signIn} checked={!!shown.signIn} onChange={(signIn) => save({ signIn })} />
          )}
        </fieldset>
        <fieldset class="choices">
          <legend>{words.between}</legend>
          <Choice says={words.chat} checked={shown.chat} onChange={(chat) => save({ chat })} />
          <Choice
            says={words.privateTalk}
            checked={shown.privateTalk}
            onChange={(privateTalk) => save({ privateTalk })}
          />
        </fieldset>
        <div class="rules-numbers">
          <Typed
            label={words.seatLimit}
            value={`${shown.seatLimit}`}
            maxLength={6}
            inputMode="numeric"
            fault={(entry) => !wholeNumber(entry, 1, MAX_SEATS) && words.badSeatLimit({ most: MAX_SEATS })}
            save={(entry) => save({ seatLimit: wholeNumber(entry, 1, MAX_SEATS) })}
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
                  {seconds === 0 ? words.noPause : words.pause({ length: format.countdown(seconds) })}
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

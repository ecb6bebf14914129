import type { ReadonlySignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { BANDWIDTH_KBPS } from '../../protocol/limits.ts';
import type { BandwidthReport } from '../../protocol/messages.ts';
import { type SettingsProps, useSettings } from '../setup/use-settings.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import { Choice } from '../widgets/choice.tsx';
import { Typed, wholeNumber } from '../widgets/typed.tsx';
import { BandwidthChart } from './chart.tsx';

const words = text.setup.bandwidth;
const { least, most } = BANDWIDTH_KBPS;

export interface BandwidthProps extends SettingsProps {
  /** Only those who are seated in the hall get them. */
  readonly reports?: ReadonlySignal<readonly BandwidthReport[]>;
}

export function BandwidthForm(props: BandwidthProps): JSX.Element {
  const id = useId();
  const action = useAction();
  const [shown, save] = useSettings(props, action);
  return (
    <div class="rules">
      <div class="rules-columns">
        {props.reports ? (
          <BandwidthChart reports={props.reports} limitKbps={shown.bandwidthKbps} />
        ) : (
          <p class="chart-absent hint">{words.chart.absent}</p>
        )}
        <div class="stack">
          <Typed
            label={words.limit}
            hint={words.limitHint}
            value={`${shown.bandwidthKbps}`}
            maxLength={9}
            inputMode="numeric"
            fault={(entry) => !wholeNumber(entry, least, most) && words.badLimit({ least, most })}
            save={(entry) => save({ bandwidthKbps: wholeNumber(entry, least, most) })}
          />
          <fieldset class="choices">
            <legend>{words.scheme}</legend>
            {(['isf', 'mrf', 'votes'] as const).map((scheme) => (
              <Choice
                key={scheme}
                group={id}
                says={words.schemes[scheme]}
                checked={shown.scheme === scheme}
                onChange={() => save({ scheme })}
              />
            ))}
          </fieldset>
        </div>
      </div>
      <div class="outcome-bar">
        <Outcome action={action} />
      </div>
    </div>
  );
}

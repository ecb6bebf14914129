import { useSignal } from '@preact/signals';
import { useRef } from 'preact/hooks';
import type { HallSettings } from '../../protocol/hall-info.ts';
import { text } from '../text/index.ts';
import type { Action } from '../widgets/action.tsx';

/** Over the socket, the hall's new settings may follow the acknowledgement by a tick or more. */
const SETTLE_MS = 1000;

export interface SettingsProps {
  readonly settings: HallSettings;
  readonly onChange: (change: Partial<HallSettings>) => Promise<unknown>;
}

export type Save = (change: Partial<HallSettings>) => Promise<boolean>;

/** The settings with changes that are still on their way, so that no control springs back while it saves. */
export function useSettings({ settings, onChange }: SettingsProps, action: Action): [HallSettings, Save] {
  const pending = useSignal<readonly Partial<HallSettings>[]>([]);
  const queue = useRef<Promise<unknown>>(Promise.resolve());
  const save: Save = async (change) => {
    pending.value = [...pending.value, change];
    // One at a time, so that the last choice is the one that holds.
    const turn = queue.current.then(() => action.run(() => onChange(change).then(() => text.setup.saved)));
    queue.current = turn;
    const saved = await turn;
    if (!saved) pending.value = pending.value.filter((other) => other !== change);
    else setTimeout(() => (pending.value = pending.value.filter((other) => other !== change)), SETTLE_MS);
    return saved;
  };
  return [Object.assign({}, settings, ...pending.value), save];
}

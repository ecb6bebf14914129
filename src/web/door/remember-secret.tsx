import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { HostSecret } from './host-secrets.ts';

interface RememberProps {
  readonly label: string;
  readonly keeper: HostSecret;
  readonly secret: string;
}

/** The only way by which a host's secret outlives its tab. It shows what is stored, whichever tab stored it. */
export function RememberSecret({ label, keeper, secret }: RememberProps): JSX.Element {
  const remembered = useSignal(keeper.remembered !== '');
  const look = (): void => {
    remembered.value = keeper.remembered !== '';
  };
  useEffect(() => {
    addEventListener('storage', look);
    return () => removeEventListener('storage', look);
  }, [keeper]);
  return (
    <label class="remember-secret hint">
      <input
        type="checkbox"
        checked={remembered.value}
        onChange={({ currentTarget }) => {
          keeper.remember(currentTarget.checked ? secret : undefined);
          look();
          // Storage may have refused it.
          currentTarget.checked = remembered.value;
        }}
      />
      {label}
    </label>
  );
}

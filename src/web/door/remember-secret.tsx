import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { HostSecret } from './host-secrets.ts';

interface RememberProps {
  readonly label: string;
  readonly storage: HostSecret;
  readonly secret: string;
}

/** The only way by which a host's secret outlives its tab. It shows what is stored, whichever tab stored it. */
export function RememberSecret({ label, storage, secret }: RememberProps): JSX.Element {
  const remembered = useSignal(storage.remembered !== '');
  const look = (): void => {
    remembered.value = storage.remembered !== '';
  };
  useEffect(() => {
    addEventListener('storage', look);
    return () => removeEventListener('storage', look);
  }, [storage]);
  return (
    <label class="remember-secret hint">
      <input
        type="checkbox"
        checked={remembered.value}
        onChange={({ currentTarget }) => {
          storage.remember(currentTarget.checked ? secret : undefined);
          look();
          // Storage may have refused it.
          currentTarget.checked = remembered.value;
        }}
      />
      {label}
    </label>
  );
}

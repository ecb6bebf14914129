import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { text } from '../text/index.ts';
import { Ask } from '../widgets/ask.tsx';
import { hostLink } from './entrance.ts';
import { RememberSecret } from './remember-secret.tsx';
import { signOut } from './sign-in.ts';

const words = text.door.host;

interface HostAtDoorProps {
  readonly secret: string;
  /** False for a link that a platform or a sign-in gave for the day. */
  readonly lasting: boolean;
  readonly onSetUp: () => void;
}

/** What only a host has at the door: the set-up, and a say in what this browser keeps of their link. */
export function HostAtDoor({ secret, lasting, onSetUp }: HostAtDoorProps): JSX.Element {
  const asking = useSignal(false);
  const forget = async (): Promise<void> => {
    await signOut();
    location.replace('/');
  };
  return (
    <div class="door-host">
      <p class="door-caption">
        <span class="hint">{words.role}</span>
        <button type="button" class="button quiet" onClick={onSetUp}>
          {words.setUp}
        </button>
      </p>
      <div class="secret-choices">
        {lasting && <RememberSecret label={words.remember} storage={hostLink} secret={secret} />}
        <button type="button" class="text-button" onClick={() => (asking.value = true)}>
          {words.forget}
        </button>
      </div>
      {asking.value && (
        <Ask
          title={words.forgetAsk}
          advice={words.forgetting}
          verb={words.forget}
          onConfirm={forget}
          onClose={() => (asking.value = false)}
        >
          <p class="hint">{words.history}</p>
        </Ask>
      )}
    </div>
  );
}

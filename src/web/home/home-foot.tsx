import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import { SIGNED_IN } from '../../protocol/sign-in.ts';
import { RememberSecret } from '../door/remember-secret.tsx';
import { signOut } from '../door/sign-in.ts';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import type { Account } from './account.ts';
import { Erasure } from './erasure.tsx';
import { Tokens } from './lecturers.tsx';

/** Who is here, how they leave, and what the operator alone can do. */
export function HomeFoot({ account, onChange }: { account: Account; onChange: () => void }): JSX.Element {
  const action = useAction();
  const dialog = useSignal<'tokens' | 'erasure' | undefined>(undefined);
  const token = account.token.value;
  const caller = account.caller.value;
  const forget = async (): Promise<void> => {
    if (account.signOn.signedIn) await signOut().then(() => location.reload());
    account.forget();
    document.getElementById('title')?.focus();
  };
  const close = (said = ''): void => {
    dialog.value = undefined;
    action.done.value = said;
    onChange();
  };
  if (!token) {
    return (
      <footer class="home-foot">
        <p class="hint">
          <strong>{text.home.guest.label}</strong> {text.home.guest.hint}
        </p>
      </footer>
    );
  }
  return (
    <footer class="home-foot">
      {caller?.operator && (
        <p class="home-tools">
          {(['tokens', 'erasure'] as const).map((name) => (
            <button key={name} type="button" class="text-button" onClick={() => (dialog.value = name)}>
              {text.home[name].title}
            </button>
          ))}
        </p>
      )}
      {(action.done.value || action.failure.value) && <Outcome action={action} />}
      <div class="secret-choices">
        {token === SIGNED_IN ? (
          <p class="hint">{caller && text.signIn.as({ name: caller.name })}</p>
        ) : (
          <RememberSecret label={text.home.remember} storage={account.storage} secret={token} />
        )}
        <button type="button" class="text-button" onClick={() => action.run(forget)}>
          {token === SIGNED_IN ? text.signIn.out : text.home.forget}
        </button>
      </div>
      {dialog.value === 'tokens' && <Tokens token={token} onClose={() => close()} />}
      {dialog.value === 'erasure' && <Erasure token={token} onClose={close} />}
    </footer>
  );
}

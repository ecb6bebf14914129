import { ArrowLeft } from 'lucide-preact';
import type { JSX } from 'preact';
import { text } from '../text/index.ts';
import { Outcome, useAction } from '../widgets/action.tsx';
import type { Holder } from './door-state.ts';
import { signOut } from './sign-in.ts';

/** Under a name that cannot be changed: where it comes from. A host has a Sign out of their own. */
export function NameSource({ holder: { vouchedBy, host } }: { holder: Holder }): JSX.Element {
  const action = useAction();
  const leave = (): Promise<boolean> => action.run(() => signOut().then(() => location.replace('/')));
  return (
    <>
      <p class="door-caption">
        <span class="hint">{vouchedBy ? text.signIn.named[vouchedBy] : text.door.personal}</span>
        {vouchedBy === 'provider' && !host && (
          <button type="button" class="text-button" onClick={leave}>
            {text.signIn.out}
          </button>
        )}
      </p>
      {action.failure.value && <Outcome action={action} />}
    </>
  );
}

export function BackLink({ href, label }: { href: string; label: string }): JSX.Element {
  return (
    <a class="back-link text-button" href={href}>
      <ArrowLeft />
      <bdi>{label}</bdi>
    </a>
  );
}

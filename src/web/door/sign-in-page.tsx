import type { JSX } from 'preact';
import { SIGN_OUT_PATH, signInPath } from '../../protocol/sign-in.ts';
import { text } from '../text/index.ts';
import { MessagePage } from '../widgets/message-page.tsx';

const words = text.signIn;

/** Whoever is signed in already has been refused, and `why` says so. Their link stays with the tab meanwhile. */
export function SignInPage({ why, signedIn }: { why: string; signedIn: boolean }): JSX.Element {
  const go = async (): Promise<void> => {
    if (signedIn) await fetch(SIGN_OUT_PATH, { method: 'POST' });
    location.assign(signInPath(location.pathname));
  };
  return (
    <MessagePage title={signedIn ? words.refused : words.title} advice={signedIn ? why : words.advice}>
      <button type="button" class="button primary" onClick={go}>
        {signedIn ? words.other : words.verb}
      </button>
    </MessagePage>
  );
}

/** The session with the operator's provider, whose cookie no page can see. */
import { SIGN_OUT_PATH } from '../../protocol/sign-in.ts';
import { text } from '../text/index.ts';
import { forgetHostSecrets } from './host-secrets.ts';

export interface SignOn {
  readonly offered: boolean;
  readonly signedIn: boolean;
}

export function readSignOn(): Promise<SignOn> {
  return fetch('/api/sign-in', { cache: 'no-store' })
    .then((response) => response.json())
    .catch(() => ({ offered: false, signedIn: false }));
}

/** Links and tokens go even if the node cannot be reached. The session does not, and so it rejects. */
export async function signOut(): Promise<void> {
  const response = await fetch(SIGN_OUT_PATH, { method: 'POST' }).catch(() => undefined);
  forgetHostSecrets();
  if (!response?.ok) throw new Error(text.signIn.notOut);
}

/** What an attendee asks of a hall without joining it, and the link by which they ask. */
import { recall } from '../platform/remembered.ts';
import { fromNode, text, wordRefusal } from '../text/index.ts';
import { browserKey } from './browser-key.ts';
import { hostLinkOf } from './host-secrets.ts';

/** The node gave no answer, so the link may well be good. */
export class Unreachable extends Error {}
export class SignInNeeded extends Error {}

/** Where an invitation or a personal link is kept. */
export const secretName = (hallPath: string): string => `secret${hallPath}`;

/** The one that this tab, or else this browser, last came to the hall by. */
export function knownSecret(hallPath: string): string | undefined {
  const { ofTab, remembered } = hostLinkOf(hallPath);
  const name = secretName(hallPath);
  const known = [ofTab, recall('sessionStorage', name), remembered, recall('localStorage', name)];
  return known.find((secret): secret is string => typeof secret === 'string' && secret !== '');
}

/** Rejects with words for the user. */
export async function knockAt(path: string, secret: string | undefined, token?: string): Promise<Response> {
  const response = await fetch(path, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify({ key: browserKey(), secret }),
  }).catch(() => undefined);
  if (response?.ok) return response;
  const answer = await response?.json().catch(() => undefined);
  if (!answer?.message) throw new Unreachable(text.refused.unreachable);
  if (answer.error === 'sign-in') throw new SignInNeeded(fromNode(answer.message));
  if (!secret && answer.error === 'bad-link') throw new Error(text.refused.noSecret);
  throw new Error(wordRefusal(answer.error, answer.message));
}

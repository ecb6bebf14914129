import { recall, store } from '../platform/remembered.ts';

/** For a browser that stores nothing, in which each page is a person of its own. */
let ofPage: string | undefined;

const isKey = (value: unknown): value is string => typeof value === 'string' && /^.{16,128}$/.test(value);

/**
 * The secret by which the node knows this browser's person again, in every tab. It is read anew each time: two tabs
 * that open at once may each make one, and both then use the one that was stored last.
 */
export function browserKey(): string {
  const ofBrowser = recall('localStorage', 'key');
  if (isKey(ofBrowser)) return ofBrowser;
  const ofTab = recall('sessionStorage', 'key');
  ofPage ??= crypto.randomUUID();
  const key = isKey(ofTab) ? ofTab : ofPage;
  if (!store('localStorage', 'key', key)) store('sessionStorage', 'key', key);
  return key;
}

import { hashOf, newSecret } from '../common/secrets.ts';
import type { Store } from './store.ts';

export const TOKEN_SETTING = 'admin-token-hash';

/** Read for each request, so that `amphitheater token` takes effect on a running node. */
export function storedTokenHash(store: Store): string | undefined {
  return store.setting(TOKEN_SETTING);
}

/** Makes a token, unless one is stored. Only its hash is kept, so the caller must show it. */
export async function firstToken(settings: {
  offerSetting(name: string, value: string): Promise<boolean>;
}): Promise<string | undefined> {
  const token = newSecret();
  return (await settings.offerSetting(TOKEN_SETTING, hashOf(token))) ? token : undefined;
}

/** Replaces the stored token. Only its hash is kept, so the caller must show it. */
export function makeToken(store: Store): string {
  const token = newSecret();
  store.setSetting(TOKEN_SETTING, hashOf(token));
  return token;
}

/** Begins the name of each lecturer's token, whose hash follows. The value is their name, or empty once it is revoked. */
export const LECTURER_PREFIX = 'lecturer-token ';

export function lecturerTokens(store: Store): Record<string, string> {
  return Object.fromEntries(store.settingNames(LECTURER_PREFIX, 0).map((name) => [name, store.setting(name) ?? '']));
}

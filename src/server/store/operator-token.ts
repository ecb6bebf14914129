import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { hashOf, newSecret } from '../common/secrets.ts';
import type { Halls } from '../live/halls.ts';
import type { Store } from './store.ts';

export const TOKEN_SETTING = 'admin-token-hash';

export function bearerOf({ headers }: IncomingMessage): string | undefined {
  return /^Bearer\s+(.+)$/i.exec(headers.authorization ?? '')?.[1];
}

/** Takes the same time wherever the two differ. */
export function matchesHash(token: string, hash: string | undefined): boolean {
  const [given, wanted] = [Buffer.from(hashOf(token)), Buffer.from(hash ?? '')];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

/** Read for each request, so that `amphitheater token` takes effect on a running node. */
export function storedTokenHash(store: Store): string | undefined {
  return store.setting(TOKEN_SETTING);
}

/** Makes a token, unless one is stored. Only its hash is kept, so the caller must show it. */
export async function firstToken(halls: Pick<Halls, 'offerSetting'>): Promise<string | undefined> {
  const token = newSecret();
  return (await halls.offerSetting(TOKEN_SETTING, hashOf(token))) ? token : undefined;
}

/** Replaces the stored token. Only its hash is kept, so the caller must show it. */
export function makeToken(store: Store): string {
  const token = newSecret();
  store.setSetting(TOKEN_SETTING, hashOf(token));
  return token;
}

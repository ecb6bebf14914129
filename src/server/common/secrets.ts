import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { LinkRow } from '../../hall/rows.ts';

/** No vowels, so that an id spells no word, and nothing that a mail program would leave off the end of a link. */
const ALPHABET = '0123456789bcdfghjklmnpqrstvwxzHR';

const spell = (bytes: Uint8Array): string => Array.from(bytes, (byte) => ALPHABET[byte % ALPHABET.length]).join('');

/** 60 bits. It names a thing, and opens nothing. */
export function newId(): string {
  return spell(randomBytes(12));
}

/** 100 bits, and always the same for the same words, so that every node finds what another has made. */
export function idFor(...words: string[]): string {
  return spell(createHash('sha256').update(JSON.stringify(words)).digest().subarray(0, 20));
}

/** 130 bits. */
export function newSecret(): string {
  return spell(randomBytes(26));
}

export function hashOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64url');
}

export function newLink(
  kind: LinkRow['kind'],
  details: Partial<Pick<LinkRow, 'name' | 'affiliation' | 'email' | 'expiresAt' | 'role' | 'group'>> = {},
): LinkRow {
  const { name = '', affiliation = '', email = '', expiresAt = null, role, group } = details;
  return {
    id: newId(),
    secret: newSecret(),
    kind,
    name,
    affiliation,
    email,
    role,
    ...(group && { group }),
    createdAt: Date.now(),
    expiresAt,
    revoked: false,
  };
}

/** Takes the same time wherever the two differ. */
export function matchesHash(token: string, hash: string | undefined): boolean {
  const [given, wanted] = [Buffer.from(hashOf(token)), Buffer.from(hash ?? '')];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

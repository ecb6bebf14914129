/**
 * A browser's own download sends no Authorization header, and a secret in its address would reach a proxy's log. So a
 * host gets a cookie that holds their header, sealed for one path and a short time. It is worth no more than the header.
 * It is sealed for the page's own cookie too, if there is one, so that the page can void it without the node.
 */
import type { IncomingHttpHeaders } from 'node:http';
import { cookieIn, HOLDER_COOKIE, PASS_SECONDS } from '../../protocol/pass.ts';
import { seal, unseal } from '../common/seal.ts';

export const PASS_COOKIE = 'amphitheater-pass';

function sealedFor(path: string, cookies: string | undefined): string {
  return `${path} ${cookieIn(cookies, HOLDER_COOKIE)}`;
}

/** The value of a Set-Cookie header, for a request with these headers. */
export function passCookie(
  key: Uint8Array,
  { authorization = '', cookie }: IncomingHttpHeaders,
  path: string,
  secure: boolean,
  now: WallTime,
): string {
  const value = seal(key, sealedFor(path, cookie), authorization, now + PASS_SECONDS * 1000);
  return `${PASS_COOKIE}=${value}; Path=${path}; Max-Age=${PASS_SECONDS}; HttpOnly; SameSite=Strict${secure ? '; Secure' : ''}`;
}

/** The Authorization header that a Cookie header stands for at this path, if any. */
export function readPass(
  key: Uint8Array,
  cookies: string | undefined,
  path: string,
  now: WallTime,
): string | undefined {
  return unseal(key, sealedFor(path, cookies), cookieIn(cookies, PASS_COOKIE), now);
}

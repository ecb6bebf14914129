/**
 * A browser's own download sends no Authorization header, and a secret in its address would reach a proxy's log. So a
 * host gets a cookie that holds their header, sealed for one path and a short time. It is worth no more than the header.
 * It is sealed for the page's own cookie too, if there is one, so that the page can void it without the node.
 */
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { cookieIn, HOLDER_COOKIE, PASS_SECONDS } from '../../protocol/pass.ts';

export const PASS_COOKIE = 'amphitheater-pass';

const CIPHER = 'aes-256-gcm';
const [IV_BYTES, TAG_BYTES] = [12, 16];

function sealedFor(path: string, cookies: string | undefined): Buffer {
  return Buffer.from(`${path} ${cookieIn(cookies, HOLDER_COOKIE)}`);
}

/** The value of a Set-Cookie header, for a request with these headers. */
export function passCookie(
  key: Uint8Array,
  { authorization = '', cookie }: IncomingHttpHeaders,
  path: string,
  secure: boolean,
  now: WallTime,
): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, key, iv).setAAD(sealedFor(path, cookie));
  const sealed = [cipher.update(JSON.stringify([now + PASS_SECONDS * 1000, authorization])), cipher.final()];
  const value = Buffer.concat([iv, cipher.getAuthTag(), ...sealed]).toString('base64url');
  return `${PASS_COOKIE}=${value}; Path=${path}; Max-Age=${PASS_SECONDS}; HttpOnly; SameSite=Strict${secure ? '; Secure' : ''}`;
}

/** The Authorization header that a Cookie header stands for at this path, if any. */
export function readPass(
  key: Uint8Array,
  cookies: string | undefined,
  path: string,
  now: WallTime,
): string | undefined {
  const value = cookieIn(cookies, PASS_COOKIE);
  if (!value) return undefined;
  const bytes = Buffer.from(value, 'base64url');
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAAD(sealedFor(path, cookies)).setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
    const opened = Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]);
    const [until, authorization] = JSON.parse(`${opened}`);
    return now < until ? authorization : undefined;
  } catch {
    return undefined;
  }
}

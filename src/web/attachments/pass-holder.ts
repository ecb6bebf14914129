/** A page can neither see nor erase the passes that download recordings. It can erase this cookie, which they all need. */
import { cookieIn, HOLDER_COOKIE, PASS_SECONDS } from '../../protocol/pass.ts';

function setHolder(value: string, seconds: number): void {
  const secure = location.protocol === 'https:' ? '; Secure' : '';
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is not in every browser, and may finish after the page has gone.
  document.cookie = `${HOLDER_COOKIE}=${value}; Path=/; Max-Age=${seconds}; SameSite=Strict${secure}`;
}

/** To be called before a pass is asked for. The value stays, so that an earlier download can still be resumed. */
export function holdPasses(): void {
  setHolder(
    cookieIn(document.cookie, HOLDER_COOKIE) || crypto.getRandomValues(new Uint32Array(4)).join('-'),
    PASS_SECONDS,
  );
}

export function voidPasses(): void {
  setHolder('', 0);
}

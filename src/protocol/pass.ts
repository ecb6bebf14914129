/** What the page and the node agree on about the pass with which a browser downloads a recording. */

export const PASS_SECONDS = 3600;
/** A cookie that the page sets. A pass that was asked for with one is good only beside it. */
export const HOLDER_COOKIE = 'amphitheater-holder';

/** Empty if there is none of that name. */
export function cookieIn(cookies: string | undefined, name: string): string {
  return new RegExp(`(?:^|; *)${name}=([\\w-]+)`).exec(cookies ?? '')?.[1] ?? '';
}

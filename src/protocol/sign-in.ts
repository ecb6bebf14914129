/** What the page and the node agree on about signing in. */

/** As a bearer token, it stands for the session's cookie. Another site can make a browser send the cookie, but not this. */
export const SIGNED_IN = 'signed-in';

export const SIGN_OUT_PATH = '/auth/sign-out';

/** `to` is the path of one of our pages. */
export function signInPath(to: string): string {
  return `/auth/sign-in?${new URLSearchParams({ to })}`;
}

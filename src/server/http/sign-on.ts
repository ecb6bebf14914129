/** Signing in and out, and the session's cookie. */
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { cookieIn } from '../../protocol/pass.ts';
import { SIGN_OUT_PATH, SIGNED_IN } from '../../protocol/sign-in.ts';
import { SESSION_COOKIE } from '../accounts/accounts.ts';
import type { Attempt } from '../accounts/provider.ts';
import type { Setup } from '../common/setup.ts';
import { bearerOf } from './bearer.ts';
import type { Site } from './site.ts';

export const CALLBACK_PATH = '/auth/callback';
/** Each attempt has a cookie of its own, so that two tabs can sign in at once. */
const ATTEMPT = { prefix: 'amphitheater-attempt-', seconds: 900 } as const;
/** On a shared computer the provider would otherwise sign the next person in as the last. */
const SIGNED_OUT_COOKIE = 'amphitheater-signed-out';
const OWN_PAGE = /^\/(h\/\w+(\/play\/\w+)?)?$/;

/** Without `seconds` it lasts until the browser is closed. */
export function setCookie(site: Site, reply: FastifyReply, pair: string, path: string, seconds?: number): FastifyReply {
  const secure = site.originFor(reply.request.raw).startsWith('https:') ? '; Secure' : '';
  const life = seconds === undefined ? '' : `; Max-Age=${seconds}`;
  return reply.header('set-cookie', `${pair}; Path=${path}${life}; HttpOnly; SameSite=Lax${secure}`);
}

/** From here on a session is a bearer token like any other. */
function bearSession(request: IncomingMessage): void {
  const sealed = bearerOf(request) === SIGNED_IN && cookieIn(request.headers.cookie, SESSION_COOKIE);
  if (sealed) request.headers.authorization = `Bearer ${sealed}`;
}

export async function serveSignOn(app: FastifyInstance, site: Site, setup: Setup): Promise<void> {
  const { accounts, files, log } = site;
  app.post(SIGN_OUT_PATH, ({ headers }, reply) => {
    if (cookieIn(headers.cookie, SESSION_COOKIE)) {
      setCookie(site, reply, `${SESSION_COOKIE}=`, '/', 0);
      setCookie(site, reply, `${SIGNED_OUT_COOKIE}=yes`, '/auth');
    }
    return reply.code(204).send();
  });
  if (!accounts.offersSignIn) return;
  const provider = new (await import('../accounts/provider.ts')).Provider(setup);
  const fail = (reply: FastifyReply, status: number, error: Error & { error?: string }): Promise<FastifyReply> => {
    log.warn({ reason: error.message, code: error.error }, 'a sign-in failed');
    return files.sendPage(reply.code(status), 'signInFailed', 'no-store');
  };
  app.server.prependListener('request', bearSession);

  app.get<{ Querystring: { to?: unknown } }>('/auth/sign-in', async ({ raw, headers, query }, reply) => {
    const to = OWN_PAGE.test(`${query.to}`) ? `${query.to}` : '/';
    const begun = await provider
      .begin(site.originFor(raw) + CALLBACK_PATH, !!cookieIn(headers.cookie, SIGNED_OUT_COOKIE))
      .catch((error: Error) => error);
    if (begun instanceof Error) return fail(reply, 502, begun);
    const name = ATTEMPT.prefix + begun.attempt.state;
    const sealed = accounts.seal(name, { ...begun.attempt, to }, 1000 * ATTEMPT.seconds);
    return setCookie(site, reply, `${name}=${sealed}`, CALLBACK_PATH, ATTEMPT.seconds)
      .header('cache-control', 'no-store')
      .redirect(begun.url);
  });

  app.get(CALLBACK_PATH, async ({ raw, headers, url: path }, reply) => {
    const url = new URL(path, site.originFor(raw));
    const name = ATTEMPT.prefix + (/^[\w-]{1,100}$/.exec(url.searchParams.get('state') ?? '')?.[0] ?? '');
    const attempt = accounts.unseal<Attempt & { to: string }>(name, cookieIn(headers.cookie, name));
    reply.header('cache-control', 'no-store');
    // The back button leads here once more.
    if (!attempt && accounts.signedIn(headers.cookie)) return reply.redirect('/');
    if (!attempt) return fail(reply, 400, new Error('it was begun in another browser, or too long ago'));
    setCookie(site, reply, `${name}=`, CALLBACK_PATH, 0);
    if (url.searchParams.get('error') === 'access_denied') return reply.redirect(attempt.to);
    const session = await provider.finish(url, attempt).catch((error: Error) => error);
    if (session instanceof Error) return fail(reply, 502, session);
    setCookie(site, reply, `${SIGNED_OUT_COOKIE}=`, '/auth', 0);
    return setCookie(site, reply, `${SESSION_COOKIE}=${accounts.seal(SESSION_COOKIE, session)}`, '/').redirect(
      attempt.to,
    );
  });
}

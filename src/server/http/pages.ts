import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { readLink } from '../../protocol/links.ts';
import { LANGUAGE_COOKIE } from './page-files.ts';
import type { Site } from './site.ts';

/** The built page. This file lies as deep in `src` as it does in `dist`. */
export const WEB_FOLDER = join(import.meta.dirname, '../../../dist/web');

/** The most that browsers allow. */
const CHOICE_KEPT_SECONDS = 400 * 24 * 3600;

const HEADERS = {
  'content-security-policy': [
    "default-src 'self'",
    "script-src 'self' 'wasm-unsafe-eval'",
    "img-src 'self' blob: data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join('; '),
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'permissions-policy': 'camera=(self), microphone=(self), display-capture=(self), geolocation=()',
  'x-frame-options': 'DENY',
  'x-robots-tag': 'noindex',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

/**
 * A mangled link may have its secret in the path, and may be too long or too badly escaped for the router, whose errors
 * quote it. So the router and every hook see the hall's plain address, and the page reads the rest from the address bar.
 */
function straightenLink(request: IncomingMessage): void {
  const link = readLink(request.url ?? '');
  if (link) request.url = `/h/${link.hall}`;
}

export function servePages(app: FastifyInstance, { halls, files }: Site, publicUrl?: string): void {
  app.server.prependListener('request', straightenLink);
  // HSTS binds every port of a name, so it is sent only where the node has the name's main one.
  const ownsName = publicUrl?.startsWith('https:') && new URL(publicUrl).port === '';
  const headers = ownsName ? { ...HEADERS, 'strict-transport-security': 'max-age=15552000' } : HEADERS;
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(headers);
    done();
  });
  app.get<{ Params: { name: string } }>('/assets/:name', ({ params }, reply) => {
    const name = `assets/${params.name}`;
    // Every asset has a hash of its content in its name.
    return files.has(name) ? files.send(reply, name, 'public, max-age=31536000, immutable') : reply.callNotFound();
  });
  app.get('/', (_request, reply) => files.sendPage(reply, 'home'));
  app.get('/check', (_request, reply) => files.sendPage(reply, 'check'));
  app.get<{ Params: { hall: string } }>('/h/:hall', ({ params }, reply) =>
    halls.get(params.hall) ? files.sendPage(reply, 'index') : reply.callNotFound(),
  );
  app.get('/h/:hall/play/:meeting', (_request, reply) => files.sendPage(reply, 'play'));
  // Safari keeps a cookie that a script has set for only a week.
  app.put<{ Params: { language: string } }>('/language/:language', ({ params: { language } }, reply) => {
    if (!files.languages.includes(language)) return reply.callNotFound();
    const cookie = `${LANGUAGE_COOKIE}=${language}; Path=/; Max-Age=${CHOICE_KEPT_SECONDS}; HttpOnly; SameSite=Lax`;
    return reply.code(204).header('set-cookie', cookie).send();
  });
  app.setNotFoundHandler((_request, reply) => files.sendPage(reply.code(404), 'notFound'));
}

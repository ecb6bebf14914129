import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import type { Site } from './site.ts';

/** The built page. This file lies as deep in `src` as it does in `dist`. */
const WEB_FOLDER = join(import.meta.dirname, '../../dist/web');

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
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export async function servePages(app: FastifyInstance, { halls }: Site): Promise<void> {
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(HEADERS);
    done();
  });
  // Every asset has a hash of its content in its name.
  await app.register(fastifyStatic, {
    root: join(WEB_FOLDER, 'assets'),
    prefix: '/assets/',
    maxAge: '1y',
    immutable: true,
    preCompressed: true,
  });
  app.get('/', (_request, reply) => reply.sendFile('home.html', WEB_FOLDER, { maxAge: 0, immutable: false }));
  app.get<{ Params: { hall: string } }>('/h/:hall', (request, reply) => {
    if (!halls.get(request.params.hall)) return reply.callNotFound();
    return reply.sendFile('index.html', WEB_FOLDER, { maxAge: 0, immutable: false });
  });
  app.setNotFoundHandler((_request, reply) =>
    reply.code(404).sendFile('not-found.html', WEB_FOLDER, { cacheControl: false, etag: false, lastModified: false }),
  );
}

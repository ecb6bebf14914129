/** Serves the route table over HTTP. docs/integrating/api.md is the manual. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { DeckRefusal } from '../../bridges/slides/order.ts';
import { PeerError } from '../../protocol/errors.ts';
import type { Site } from '../http/site.ts';
import { checkAccess } from './access.ts';
import { artRoutes } from './art.ts';
import { attachmentRoutes } from './attachments.ts';
import { classListRoutes } from './class-list.ts';
import { deckRoutes } from './decks.ts';
import { doorRoutes } from './door.ts';
import { erasureRoutes } from './erasures.ts';
import { ApiError, explain } from './errors.ts';
import { exportRoutes } from './exports.ts';
import { groupRoutes } from './groups.ts';
import { hallRoutes } from './halls.ts';
import { lecturerRoutes } from './lecturers.ts';
import { linkRoutes } from './links.ts';
import { meetingRoutes } from './meetings.ts';
import { withOpenApi } from './openapi.ts';
import { readPass } from './pass.ts';
import { playbackRoutes } from './playbacks.ts';
import { recordingRoutes } from './recordings.ts';
import { removedRoutes } from './removed.ts';
import { checked, Download, MAX_JSON_BYTES, type Route } from './route.ts';
import { talkRoutes } from './talk.ts';

const ROUTES = withOpenApi([
  ...hallRoutes,
  ...linkRoutes,
  ...classListRoutes,
  ...talkRoutes,
  ...groupRoutes,
  ...meetingRoutes,
  ...removedRoutes,
  ...exportRoutes,
  ...artRoutes,
  ...deckRoutes,
  ...attachmentRoutes,
  ...recordingRoutes,
  ...playbackRoutes,
  ...lecturerRoutes,
  ...erasureRoutes,
  ...doorRoutes,
]);

type Request = FastifyRequest<{ Params: Record<string, string>; Body: Buffer | undefined }>;

const isStreamed = ({ body }: Route): boolean => body !== undefined && !body.read;

function fail(reply: FastifyReply, error: unknown): FastifyReply {
  const { status, code, message } = explain(error, reply.request.routeOptions.bodyLimit);
  if (status === 401) reply.header('www-authenticate', 'Bearer realm="Amphitheater"');
  return reply.code(status).header('cache-control', 'no-store').send({ error: code, message });
}

/** Refusals are answered here, so that only the node's own troubles reach its log. */
function refuse(reply: FastifyReply, error: unknown): FastifyReply {
  if (error instanceof ApiError || error instanceof PeerError || error instanceof DeckRefusal)
    return fail(reply, error);
  throw error;
}

function handle(site: Site, route: Route, { raw, params, query, headers, body }: Request): unknown {
  return route.handle({
    site,
    raw,
    params,
    query: route.query && checked(route.query, query, 'query'),
    body: route.body?.read?.(body ?? Buffer.alloc(0), headers['content-type'] ?? ''),
    get server() {
      const server = site.halls.get(params.id);
      if (!server) throw new PeerError('no-such-hall', 'There is no hall at this link.');
      return server;
    },
  });
}

function serve(api: FastifyInstance, site: Site, route: Route): void {
  const check = ({ headers, params, url }: Request): void => {
    const pass = route.takesPass && readPass(site.attachments.passKey, headers.cookie, url.split('?')[0], Date.now());
    checkAccess(site, route.access, headers.authorization ?? pass, params.id);
  };
  api.route({
    method: route.method,
    url: route.path,
    bodyLimit: route.body?.maxBytes ?? MAX_JSON_BYTES,
    // This runs before the body is read.
    async onRequest(request: Request, reply) {
      try {
        check(request);
      } catch (error) {
        await refuse(reply, error);
      }
    },
    async handler(request: Request, reply) {
      try {
        // The link may have been revoked while the body arrived.
        check(request);
        const answer = await handle(site, route, request);
        reply.code(route.status).header('cache-control', 'no-store');
        if (answer instanceof Download)
          return reply
            .code(answer.status ?? route.status)
            .headers(answer.headers)
            .send(answer.content);
        return reply.send(route.answer && answer);
      } catch (error) {
        return refuse(reply, error);
      }
    },
  });
}

export async function serveApi(app: FastifyInstance, site: Site): Promise<void> {
  await app.register(async (api) => {
    // Each route reads its own bytes: clients label a CSV file in too many ways to list.
    api.removeAllContentTypeParsers();
    api.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
    api.setErrorHandler((error, _request, reply) => fail(reply, error));
    for (const route of ROUTES) if (!isStreamed(route)) serve(api, site, route);
    await api.register(async (streaming) => {
      streaming.removeAllContentTypeParsers();
      streaming.addContentTypeParser('*', (_request, _body, done) => done(null));
      for (const route of ROUTES.filter(isStreamed)) serve(streaming, site, route);
    });
    api.all('/api/*', { bodyLimit: MAX_JSON_BYTES }, (_request, reply) =>
      fail(reply, new ApiError(404, 'not-found', 'No route has this method and path. See /api/openapi.json.')),
    );
  });
}

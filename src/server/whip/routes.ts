/** WHIP (RFC 9725, 4) and WHEP over HTTP. docs/integrating/whip.md is the manual. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { MAX_SDP_BYTES } from '../../net/sdp/sdp.ts';
import { DescriptionError } from '../../net/webrtc/description.ts';
import { OfferError } from '../../net/webrtc/offer.ts';
import { type ErrorCode, PeerError } from '../../protocol/errors.ts';
import { ApiError, explain } from '../api/errors.ts';
import { matchesHash } from '../common/secrets.ts';
import { addressLimiter, type ClientAddresses, payerOf } from '../http/allowances.ts';
import { bearerOf, encoderWith } from '../http/bearer.ts';
import type { Site } from '../http/site.ts';
import type { HallServer } from '../live/hall-server.ts';
import { HttpSessions, type Known, type Protocol } from './sessions.ts';
import { SlideStreams } from './slide-streams.ts';

type Request = FastifyRequest<{ Params: { hall: string; session?: string }; Body: Buffer | undefined }>;
type Methods = Record<string, (request: Request, reply: FastifyReply) => unknown>;

const SDP = 'application/sdp';
const FRAGMENT = 'application/trickle-ice-sdpfrag';
/** With no ICE restarts, a session has one ICE session for life. */
const ETAG = '"1"';
const RETRY_SECONDS = 5;
/** Any page may call, since no cookie counts here. */
const HEADERS = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'Location, ETag, Retry-After, WWW-Authenticate, Accept-Post, Accept-Patch',
  'cache-control': 'no-store',
};
const STATUSES: Partial<Record<ErrorCode, number>> = {
  'bad-link': 401,
  ended: 409,
  replaced: 409,
  'hall-full': 503,
  timeout: 503,
};
const TOKENS = { whip: 'the token that a host made for an encoder', whep: 'what follows the # in a link to this hall' };

function refusalOf(error: unknown): ApiError | undefined {
  if (error instanceof DescriptionError) return new ApiError(400, 'malformed', error.message);
  if (error instanceof OfferError) return new ApiError(422, 'unusable-offer', error.message);
  if (error instanceof PeerError) return new ApiError(STATUSES[error.code] ?? 403, error.code, error.message);
  return error instanceof ApiError ? error : undefined;
}

function fail(reply: FastifyReply, { status, code, message }: ApiError): FastifyReply {
  const wrong = reply.request.headers.authorization ? ', error="invalid_token"' : '';
  if (status === 401) reply.header('www-authenticate', `Bearer realm="Amphitheater"${wrong}`);
  if ([409, 429, 503].includes(status)) reply.header('retry-after', RETRY_SECONDS);
  return reply.code(status).send({ error: code, message });
}

function bodyOf({ headers, body }: Request, type: string): Buffer {
  if (headers['content-type']?.split(';')[0].trim().toLowerCase() === type) return body ?? Buffer.alloc(0);
  throw new ApiError(415, 'media-type', `The Content-Type must be ${type}.`);
}

/** The node takes no candidate from anyone, so a fragment that is in order changes nothing. */
function checkFragment(request: Request, { ufrag }: Known): void {
  const fragment = bodyOf(request, FRAGMENT).toString().trim();
  const tags = request.headers['if-match'];
  if (tags === undefined) throw new ApiError(428, 'precondition', 'Send the ETag of the session as If-Match.');
  if (!tags.includes(ETAG) && !tags.includes('*')) throw new ApiError(412, 'precondition', 'That is not its ETag.');
  if (!fragment.split(/[\r\n]+/).every((line) => /^[a-z]=/.test(line)))
    throw new ApiError(400, 'malformed', 'The body is not a fragment of SDP.');
  if ((/^a=ice-ufrag:(\S+)/m.exec(fragment)?.[1] ?? ufrag) !== ufrag)
    throw new ApiError(422, 'no-restart', 'ICE cannot be restarted. Send a new offer.');
}

/** Adds what every resource has. `accepts` says what a body may be. */
function serve(app: FastifyInstance, url: string, accepts: Record<string, string>, methods: Methods): void {
  const allow = [...Object.keys(methods), 'HEAD', 'OPTIONS'].join(', ');
  app.all(url, { bodyLimit: MAX_SDP_BYTES }, async (request: Request, reply) => {
    const handle = methods[request.method === 'HEAD' ? 'GET' : request.method];
    reply.headers({ ...accepts, allow });
    if (request.method === 'OPTIONS') {
      const allowed = { 'access-control-allow-headers': 'Authorization, Content-Type, If-Match' };
      return reply.headers({ ...allowed, 'access-control-allow-methods': allow }).send();
    }
    try {
      if (!handle) throw new ApiError(405, 'method', `The method must be one of ${allow}.`);
      await handle(request, reply);
      return reply;
    } catch (error) {
      const refusal = refusalOf(error);
      if (!refusal) throw error;
      return fail(reply, refusal);
    }
  });
}

/** Returns what ends every session. */
export async function serveWhip(
  app: FastifyInstance,
  site: Site,
  clientAddresses: ClientAddresses,
): Promise<() => void> {
  const sessions = new HttpSessions(site, new SlideStreams(app.log));
  const offers = addressLimiter('offers');

  const serveProtocol = (scope: FastifyInstance, protocol: Protocol): void => {
    const unauthorized = (): ApiError =>
      new ApiError(401, 'unauthorized', `Send ${TOKENS[protocol]}, as "Authorization: Bearer TOKEN".`);
    const hallOf = ({ params }: Request): HallServer => {
      const server = site.halls.get(params.hall);
      if (!server) throw new ApiError(404, 'no-such-hall', 'There is no hall at this address.');
      return server;
    };
    const resourceOf = async ({ params }: Request): Promise<Known> => {
      const resource = await sessions.find(`/h/${params.hall}/${protocol}/${params.session}`);
      if (!resource) throw new ApiError(404, 'not-found', 'There is no such session.');
      return resource;
    };
    const ownResourceOf = async (request: Request): Promise<Known> => {
      const resource = await resourceOf(request);
      if (!matchesHash(bearerOf(request.raw) ?? '', resource.tokenHash)) throw unauthorized();
      return resource;
    };
    const endpoint: Methods = {
      // By this type a player tells an endpoint from a file.
      GET: (request, reply) => hallOf(request) && reply.type(SDP).send(''),
      async POST(request, reply) {
        const [server, token] = [hallOf(request), bearerOf(request.raw) ?? ''];
        if (!(protocol === 'whip' ? encoderWith(server.state, token) : server.state.linkWith(token)))
          throw unauthorized();
        const address = clientAddresses.addressOf(request.raw);
        if (!offers.take(payerOf(address, request.params.hall, site.halls.store), performance.now()))
          throw new ApiError(429, 'slow-down', 'Too many offers have come from your address. Try again shortly.');
        const { path, answer } = await sessions.start({ protocol, server, token, address }, bodyOf(request, SDP));
        const location = site.originFor(request.raw) + path;
        reply.code(201).headers({ location, etag: ETAG, 'accept-patch': FRAGMENT }).type(SDP).send(Buffer.from(answer));
      },
    };
    const session: Methods = {
      async GET(request, reply) {
        await resourceOf(request);
        reply.code(204).send();
      },
      async PATCH(request, reply) {
        checkFragment(request, await ownResourceOf(request));
        reply.code(204).send();
      },
      async DELETE(request, reply) {
        await sessions.delete(await ownResourceOf(request));
        reply.send();
      },
    };
    serve(scope, `/h/:hall/${protocol}`, { 'accept-post': SDP }, endpoint);
    serve(scope, `/h/:hall/${protocol}/:session`, { 'accept-patch': FRAGMENT }, session);
  };

  await app.register(async (scope) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
    scope.setErrorHandler((error, _request, reply) => fail(reply, explain(error, MAX_SDP_BYTES)));
    scope.addHook('onSend', async (_request, reply) => void reply.headers(HEADERS));
    serveProtocol(scope, 'whip');
    serveProtocol(scope, 'whep');
  });
  return () => sessions.close();
}

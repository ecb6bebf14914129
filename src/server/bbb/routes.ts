/** BigBlueButton's API, which course platforms speak. docs/integrating/bigbluebutton.md is the manual. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { ApiError, explain } from '../api/errors.ts';
import type { Site } from '../http/site.ts';
import { type BbbCall, BbbError, Parameters, writeResponse } from './call.ts';
import { sendCallbacks } from './callbacks.ts';
import * as meetings from './meetings.ts';
import { deleteRecordings, getRecordings, publishRecordings, updateRecordings } from './recordings.ts';

const VERSION = { version: '2.0', apiVersion: '2.0', bbbVersion: '' };
/** Larger slides must come by their address. */
const MAX_BODY_BYTES = 2 * 2 ** 20;

const CALLS = new Map<string, (call: BbbCall) => Promise<object>>(
  Object.entries({ ...meetings, getRecordings, publishRecordings, updateRecordings, deleteRecordings }),
);

type Request = FastifyRequest<{ Params: { call: string }; Body: Buffer | undefined }>;

/** Clients take any status but 200 for a server that is down, so a failure too has that. */
function answer(reply: FastifyReply, fields: object): FastifyReply {
  return reply.code(200).type('text/xml; charset=utf-8').send(writeResponse(fields));
}

/** Resolves with what stops its callbacks and downloads. */
export async function serveBbb(app: FastifyInstance, site: Site, secret: string): Promise<() => Promise<void>> {
  const stop = new AbortController();
  const handle = async (
    { raw, url, params, body = Buffer.alloc(0), headers }: Request,
    reply: FastifyReply,
  ): Promise<FastifyReply> => {
    const query = url.includes('?') ? url.slice(url.indexOf('?') + 1) : '';
    const isForm = !query && !!headers['content-type']?.startsWith('application/x-www-form-urlencoded');
    const parameters = new Parameters(params.call, isForm ? `${body}` : query, secret);
    const handler = CALLS.get(params.call);
    if (!handler) throw new BbbError('unsupportedRequest', 'This server does not have that call.');
    const origin = site.originFor(raw);
    const fields = await handler({
      site,
      parameters,
      body: isForm ? Buffer.alloc(0) : body,
      origin,
      reply,
      stopped: stop.signal,
    }).catch((error) => {
      throw error instanceof ApiError ? new BbbError(error.code, error.message) : error;
    });
    return 'url' in fields && parameters.flag('redirect') !== false
      ? reply.redirect(`${fields.url}`)
      : answer(reply, fields);
  };

  await app.register(async (bbb) => {
    bbb.removeAllContentTypeParsers();
    bbb.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
    bbb.addHook('onRequest', async (_request, reply) => void reply.header('cache-control', 'no-store'));
    bbb.setErrorHandler((error, { params, headers }: FastifyRequest, reply) => {
      const { code: messageKey, message } =
        error instanceof BbbError ? { code: error.key, message: error.message } : explain(error, MAX_BODY_BYTES);
      const { call } = params as Request['params'];
      if (call !== 'join' || !headers.accept?.includes('text/html'))
        return answer(reply, { returncode: 'FAILED', messageKey, message });
      return site.files.sendPage(reply.code(403), messageKey === 'removed' ? 'removed' : 'notRunning', 'no-store');
    });
    const method = ['GET', 'POST'];
    bbb.route({ method, url: '/bigbluebutton/api', handler: (_request, reply) => answer(reply, VERSION) });
    bbb.route({
      method,
      url: '/bigbluebutton/api/:call',
      bodyLimit: MAX_BODY_BYTES,
      exposeHeadRoute: false,
      handler: handle,
    });
  });
  const stopCallbacks = sendCallbacks(site, secret);
  return () => {
    stop.abort();
    return stopCallbacks();
  };
}

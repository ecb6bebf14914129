import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Traffic } from '../common/traffic.ts';
import { addressLimiter, type ClientAddresses, payerOf } from './allowances.ts';
import { bearerOf, encoderWith, seatedWith } from './bearer.ts';
import type { Site } from './site.ts';

const hallOf = ({ url }: FastifyRequest): string | undefined => /^\/(?:api\/halls|h)\/([^/?]+)/.exec(url)?.[1];

/** Applies each address's allowance to the door, signing in, the APIs, downloads, WHIP, WHEP and guessed tokens. Call it before adding routes. */
export function limitRequests(
  app: FastifyInstance,
  site: Site,
  clientAddresses: ClientAddresses,
  traffic: Traffic,
): void {
  const door = addressLimiter('door');
  const api = addressLimiter('api');
  const wrongTokens = addressLimiter('wrongTokens');
  /** Requests that have paid for a wrong token in advance, so that guesses sent together are all counted. */
  const onTrial = new WeakMap<FastifyRequest, string>();

  const refuse = (reply: FastifyReply, what: string): FastifyReply => {
    traffic.refused('too-many-requests');
    const message = `Too many ${what} have come from your address. Try again shortly.`;
    return reply.code(429).header('retry-after', 2).send({ error: 'slow-down', message });
  };
  // A link's secret cannot be guessed, so a host is never shut out by someone who guesses from the same address.
  const isLinkOfHall = (request: FastifyRequest, token: string): boolean => {
    const state = site.halls.get(hallOf(request) ?? '')?.state;
    return (
      state !== undefined &&
      (state.linkWith(token) ?? encoderWith(state, token) ?? seatedWith(state, token)) !== undefined
    );
  };

  app.addHook('onRequest', async (request, reply) => {
    const route = request.routeOptions.url ?? '';
    const rate = /\/door$|^\/auth\//.test(route)
      ? door
      : /^\/(api\/|metrics|bigbluebutton\/|h\/:hall\/wh[ie]p|h\/:id\/(handouts|play|calendar))/.test(route)
        ? api
        : undefined;
    if (!rate) return;
    const address = clientAddresses.addressOf(request.raw);
    if (!rate.take(payerOf(address, hallOf(request), site.halls.store), performance.now()))
      return refuse(reply, 'requests');
    if (rate === door || request.headers.authorization === undefined) return;
    const token = bearerOf(request.raw) ?? '';
    if (isLinkOfHall(request, token) || site.accounts.lecturerWith(token)) return;
    if (!wrongTokens.take(address, performance.now())) return refuse(reply, 'wrong tokens');
    if (site.isOperator(token)) wrongTokens.giveBack(address, performance.now());
    else onTrial.set(request, address);
  });
  app.addHook('onResponse', async (request, reply) => {
    const address = onTrial.get(request);
    if (address && reply.statusCode < 400) wrongTokens.giveBack(address, performance.now());
    else if (address) traffic.refused('wrong-token');
  });
}

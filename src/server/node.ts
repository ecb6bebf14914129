import { type AddressInfo, isIPv6 } from 'node:net';
import Fastify from 'fastify';
import { destination, type Logger, pino } from 'pino';
import { MAX_SEATS } from '../protocol/limits.ts';
import { serveApi } from './api/index.ts';
import { Halls, MAIN_HALL } from './halls.ts';
import { servePages } from './pages.ts';
import { hashOf, newSecret } from './secrets.ts';
import type { Site } from './site.ts';
import { acceptSockets } from './sockets.ts';
import { Store } from './store.ts';

const REQUEST_TIMEOUT_MS = 30_000;

export interface NodeOptions {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** Without it the node keeps nothing. */
  readonly data?: string;
  /** What making halls takes. */
  readonly adminToken?: string;
  /** JSON lines on standard error by default. */
  readonly log?: Logger;
}

export interface RunningNode {
  /** The link to the hall. */
  readonly link: string;
  readonly halls: Halls;
  close(): Promise<void>;
}

function explainListenError(cause: unknown, { host, port }: NodeOptions): Error {
  const { code, message } = cause as NodeJS.ErrnoException;
  const unknownHost = `${host} is not an address of this machine. Give another with --host.`;
  const explanations: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is already in use. Stop what is using it, or give another with --port.`,
    EACCES: `This user may not listen on port ${port}. Give one above 1023 with --port.`,
    EADDRNOTAVAIL: unknownHost,
    ENOTFOUND: unknownHost,
    EAI_AGAIN: unknownHost,
  };
  return new Error(explanations[code ?? ''] ?? `Cannot listen on ${host} port ${port}: ${message}`, { cause });
}

function linkTo({ address, port }: AddressInfo): string {
  const anywhere = address === '0.0.0.0' || address === '::';
  const host = anywhere ? 'localhost' : isIPv6(address) ? `[${address}]` : address;
  return `http://${host}:${port}/h/${MAIN_HALL}`;
}

export async function startNode(options: NodeOptions): Promise<RunningNode> {
  const { host, port, data, log = pino(destination(2)) } = options;
  const store = new Store(data);
  const halls = new Halls(store, log);
  const token = options.adminToken ?? newSecret();
  const site: Site = {
    halls,
    store,
    originFor: ({ headers }) => `http://${headers.host}`,
    mayWalkIn: (hall) => hall === MAIN_HALL && host === '127.0.0.1',
    isOperator: (given) => hashOf(given) === hashOf(token),
  };

  const app = Fastify({
    forceCloseConnections: true,
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { ignoreTrailingSlash: true },
  });
  app.addHook('onError', async (_request, _reply, error) => log.warn({ err: error }, 'a request failed'));
  app.get('/healthz', () => ({ status: 'ok' }));
  await servePages(app, site);
  await serveApi(app, site);
  acceptSockets(app.server, site, log);

  const close = async (): Promise<void> => {
    app.server.removeAllListeners('upgrade');
    halls.close();
    await app.close();
    store.close();
  };
  try {
    await app.listen({ host, port, backlog: MAX_SEATS });
  } catch (error) {
    await close();
    throw explainListenError(error, options);
  }
  return { link: linkTo(app.server.address() as AddressInfo), halls, close };
}

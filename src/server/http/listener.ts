/** The node's one TCP port. */
import { createServer as createHttpServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import type { Socket } from 'node:net';
import { subscriberOf } from '../../io/addresses.ts';
import type { Traffic } from '../common/traffic.ts';
import type { CertificateWatcher } from '../tls/watcher.ts';
import { type ClientAddresses, MAX_OPEN, OpenCount } from './allowances.ts';
import { HandshakeTurns } from './handshake-turns.ts';
import type { Site } from './site.ts';

const FIRST_WORDS_MS = 20_000;
/** A picture of 4 MB at 300 kb/s. */
const BODY_MS = 120_000;
const HTTP_OPTIONS = {
  headersTimeout: FIRST_WORDS_MS,
  // A deck of 100 MB at 500 kb/s. Any other body has `BODY_MS`.
  requestTimeout: 30 * 60_000,
  keepAliveTimeout: 30_000,
  connectionsCheckingInterval: 5000,
};
/** The content type of the record that opens every TLS connection (RFC 8446, 5.1). */
const TLS_HANDSHAKE = 22;

export interface Listener {
  readonly server: Server;
  /** Cuts whatever is still connected. */
  dropAll(): void;
}

interface Services {
  readonly site: Site;
  readonly clientAddresses: ClientAddresses;
  readonly traffic: Traffic;
  readonly certificates: CertificateWatcher | undefined;
}

const bodyDeadlines = new WeakMap<IncomingMessage, NodeJS.Timeout>();

function limitBodyTime(request: IncomingMessage, response: ServerResponse): void {
  const { headers, socket } = request;
  if (!headers['content-length'] && !headers['transfer-encoding']) return;
  const deadline = setTimeout(() => request.complete || socket.destroy(), BODY_MS).unref();
  bodyDeadlines.set(request, deadline);
  response.once('close', () => (request.complete || socket.destroyed) && clearTimeout(deadline));
}

/** For a caller who has shown their right to send a large one. */
export function allowSlowBody(request: IncomingMessage): void {
  clearTimeout(bodyDeadlines.get(request));
}

/** Hands a connection to TLS or, if it begins in plain HTTP, sends it on to the https:// address. */
function sortByFirstByte(site: Site, startTls: (socket: Socket) => void): (socket: Socket) => void {
  const redirector = createHttpServer((request, response) => {
    const location = site.originFor(request) + (request.url?.startsWith('/') ? request.url : '/');
    response.writeHead(307, { location, connection: 'close', 'content-type': 'text/plain' });
    response.end('This port speaks HTTPS. Begin the address with https://.\n');
  });
  const handshakes = new HandshakeTurns();
  return (socket) => {
    const deadline = setTimeout(() => socket.destroy(), FIRST_WORDS_MS);
    socket.once('close', () => clearTimeout(deadline));
    socket.once('data', (bytes: Buffer) => {
      socket.pause().unshift(bytes);
      if (bytes[0] === TLS_HANDSHAKE) {
        const leave = handshakes.add(() => {
          clearTimeout(deadline);
          startTls(socket);
        });
        socket.once('close', leave);
      } else {
        redirector.emit('connection', socket);
        socket.resume();
      }
    });
  };
}

export function createListener({ site, clientAddresses, traffic, certificates }: Services): Listener {
  let server: Server;
  if (certificates) {
    const { cert, key } = certificates.current;
    const secure = createHttpsServer({ ...HTTP_OPTIONS, cert, key, handshakeTimeout: FIRST_WORDS_MS });
    certificates.supply(secure);
    server = secure;
  } else {
    server = createHttpServer(HTTP_OPTIONS);
  }

  server.on('request', limitBodyTime);

  // The server's own listener starts HTTP or TLS on a socket. It now runs only for those that are let through.
  const own = server.listeners('connection');
  server.removeAllListeners('connection');
  const start = (socket: Socket): void => {
    for (const listener of own) listener.call(server, socket);
  };
  const accept = certificates ? sortByFirstByte(site, start) : start;
  const count = new OpenCount(MAX_OPEN.connections);
  const open = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    const { remoteAddress } = socket;
    socket.on('error', () => socket.destroy());
    const release = count.open(
      subscriberOf(remoteAddress),
      clientAddresses.isProxy(remoteAddress) ? Infinity : undefined,
    );
    if (!release) {
      traffic.refused('too-many-connections');
      socket.destroy();
      return;
    }
    open.add(socket);
    socket.once('close', () => {
      open.delete(socket);
      release();
    });
    accept(socket);
  });
  return {
    server,
    dropAll() {
      for (const socket of open) socket.destroy();
    },
  };
}

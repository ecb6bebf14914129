import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { type ServerOptions, WebSocketServer } from 'ws';
import { MAX_MESSAGE_BYTES, MAX_SEATS } from '../protocol/limits.ts';
import { TokenBucket } from '../protocol/token-bucket.ts';
import { Peer } from './peer.ts';
import type { Site } from './site.ts';

/** Room for a full hall, and for those who are joining or being replaced. */
const MAX_SOCKETS = 2 * MAX_SEATS;
/** A full hall may come back at once after a restart. */
const UPGRADE_RATE = { perSecond: 200, burst: MAX_SOCKETS };
const CLOSE_TIMEOUT_MS = 2000;

/** Browsers name the page that opens a socket. Other programs name none, and carry nobody's access with them. */
function isFromOwnPage({ headers: { origin, host } }: IncomingMessage): boolean {
  return origin === undefined || (URL.canParse(origin) && new URL(origin).host === host);
}

function refuse(stream: Duplex, status: string, reason: string): void {
  stream.on('error', () => stream.destroy());
  stream.end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n${reason}\n`, () =>
    stream.destroy(),
  );
}

/** Turns requests for `/h/HALL/socket` into that hall's peers. */
export function acceptSockets(server: Server, site: Site, log: Logger): void {
  const options: ServerOptions & { closeTimeout: number } = {
    noServer: true,
    // Up to here an oversized message is answered in words; beyond it, by close status 1009 alone.
    maxPayload: 2 * MAX_MESSAGE_BYTES,
    closeTimeout: CLOSE_TIMEOUT_MS,
  };
  const sockets = new WebSocketServer(options);
  const upgrades = new TokenBucket(UPGRADE_RATE);

  server.on('upgrade', (request, stream, head) => {
    const id = /^\/h\/([^/?]+)\/socket(\?|$)/.exec(request.url ?? '')?.[1];
    if (id === undefined) return refuse(stream, '404 Not Found', 'There is no socket at this address.');
    if (!isFromOwnPage(request)) {
      return refuse(stream, '403 Forbidden', 'The Origin header does not match Host. A proxy must pass Host on.');
    }
    if (sockets.clients.size >= MAX_SOCKETS || !upgrades.take(1, performance.now())) {
      return refuse(stream, '503 Service Unavailable', 'This node has too many connections. Try again shortly.');
    }
    sockets.handleUpgrade(request, stream, head, (socket) => {
      const peer = new Peer(socket, stream, log);
      const hall = site.halls.get(id);
      if (hall) hall.admit(peer, site.mayWalkIn(id, request));
      else peer.refuse({ code: 'no-such-hall', message: 'There is no hall at this link.' });
    });
  });
}

import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { type ServerOptions, WebSocketServer } from 'ws';
import type { Ingress } from '../../hall/events.ts';
import { MAX_MESSAGE_BYTES } from '../../protocol/limits.ts';
import type { Traffic } from '../common/traffic.ts';
import { type AdmissionControl, DRAINING } from '../live/admission-control.ts';
import { admitPeer } from '../live/inner-door.ts';
import { Peer } from '../live/peer.ts';
import { addressLimiter, type ClientAddresses, MAX_OPEN, OpenCount, payerOf } from './allowances.ts';
import type { Site } from './site.ts';

export const CLOSE_TIMEOUT_MS = 2000;

interface Services {
  readonly site: Site;
  readonly clientAddresses: ClientAddresses;
  readonly traffic: Traffic;
  readonly admission: AdmissionControl;
  readonly log: Logger;
  readonly publicUrl: string | undefined;
}

/** Browsers name the page that opens a socket. Other programs name none, and carry nobody's access with them. */
function isFromOwnPage({ headers: { origin, host } }: IncomingMessage, publicUrl: string | undefined): boolean {
  if (origin === undefined) return true;
  if (publicUrl !== undefined) return origin === publicUrl;
  return URL.canParse(origin) && new URL(origin).host === host;
}

/** Turns requests for `/h/HALL/socket` into that hall's peers. */
export function acceptSockets(
  server: Server,
  { site, clientAddresses, traffic, admission, log, publicUrl }: Services,
): void {
  const options: ServerOptions & { closeTimeout: number } = {
    noServer: true,
    clientTracking: false,
    // Up to here an oversized message is answered in words; beyond it, by close status 1009 alone.
    maxPayload: 2 * MAX_MESSAGE_BYTES,
    closeTimeout: CLOSE_TIMEOUT_MS,
  };
  const sockets = new WebSocketServer(options);
  const upgrades = addressLimiter('sockets');
  const [count, hallCount] = [new OpenCount(MAX_OPEN.sockets), new OpenCount(MAX_OPEN.hallSockets)];

  const upgrade = (request: IncomingMessage, stream: Duplex, head: Buffer): void => {
    const address = clientAddresses.addressOf(request);
    const refuse = (status: number, code: string, reason: string): void => {
      traffic.refused(code);
      log.debug({ address, code }, 'refused a socket');
      const headers = 'Connection: close\r\nContent-Type: text/plain';
      stream.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${reason}\n`, () => stream.destroy());
    };
    const id = /^\/h\/([^/?]+)\/socket(\?|$)/.exec(request.url ?? '')?.[1];
    const payer = payerOf(address, id, site.halls.store);
    if (id === undefined) {
      refuse(404, 'not-found', 'There is no socket at this address.');
    } else if (!isFromOwnPage(request, publicUrl)) {
      refuse(
        403,
        'bad-origin',
        `The Origin header is not ${publicUrl ?? 'the Host. Behind a proxy, set --public-url'}.`,
      );
    } else if (admission.draining) {
      refuse(503, 'unavailable', DRAINING);
    } else if (!upgrades.take(payer, performance.now())) {
      refuse(429, 'too-many-requests', 'Too many sockets were opened from your address. Try again shortly.');
    } else {
      const held = [count.open(address), hallCount.open(payer)];
      const release = (): void => {
        for (const close of held) close?.();
      };
      if (held.includes(undefined)) {
        release();
        refuse(503, 'too-many-connections', 'This node has too many connections. Try again shortly.');
        return;
      }
      traffic.sockets = count.total;
      stream.once('close', () => {
        release();
        traffic.sockets = count.total;
      });
      const accept = (ingress: Ingress): void =>
        sockets.handleUpgrade(request, stream, head, (socket) => {
          const peer = new Peer(socket, stream, log, traffic);
          peer.onJoin = (join) => {
            const state = site.halls.get(id)?.state;
            if (state) admission.receive(peer, state, join, ingress);
          };
          socket.once('close', () => admission.forget(peer));
          admitPeer(peer, site.halls, id, ingress, log, site.webrtc);
        });
      // A hall that cannot be loaded fails again in `admitPeer`, which tells the client.
      void Promise.all([site.mayWalkIn(id, request), site.halls.prepare(id).catch(() => {})])
        .then(([walkIn]) => accept({ walkIn }))
        .finally(site.halls.hold(id));
    }
  };

  server.on('upgrade', (request, stream, head) => {
    stream.on('error', () => stream.destroy());
    try {
      upgrade(request, stream, head);
    } catch (error) {
      log.error({ err: error }, 'failed on an upgrade');
      stream.destroy();
    }
  });
}

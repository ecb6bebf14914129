import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { WebSocketServer } from 'ws';
import type { Ingress } from '../../hall/events.ts';
import { VIAS } from '../../protocol/attachments.ts';
import { MAX_MESSAGE_BYTES } from '../../protocol/limits.ts';
import { hashOf } from '../common/secrets.ts';
import type { Traffic } from '../common/traffic.ts';
import type { RtcEdge } from '../webrtc/edge.ts';
import type { Halls } from './halls.ts';
import { Peer } from './peer.ts';

/**
 * Where the node's own bridges join its halls, by the same protocol as a browser and so under the same rules. It is a
 * socket in a folder that only the node's user can open, so it believes what a bridge says of how someone came.
 */
export class InnerDoor {
  readonly #server: Server = createServer();
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: 2 * MAX_MESSAGE_BYTES });
  #folder: string | undefined;
  #path: Promise<string> | undefined;

  constructor(halls: Halls, log: Logger, traffic: Traffic) {
    this.#server.on('upgrade', (request, stream, head) => {
      stream.on('error', () => stream.destroy());
      const query = new URLSearchParams(request.url?.slice(2));
      const [hall, claim] = [query.get('hall') ?? '', query.get('claim')];
      const ingress = {
        walkIn: query.has('walkIn'),
        via: VIAS.find((via) => via === query.get('via')),
        attachment: query.get('attachment') ?? undefined,
        claim: claim ? hashOf(`${hall} ${claim}`) : undefined,
        observes: query.has('observes'),
      };
      this.#sockets.handleUpgrade(request, stream, head, (socket) =>
        admitPeer(new Peer(socket, stream, log, traffic), halls, hall, ingress, log),
      );
    });
  }

  /** Opens it on first use. */
  path(): Promise<string> {
    this.#path ??= this.#open();
    return this.#path;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets.clients) socket.terminate();
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
  }

  async #open(): Promise<string> {
    if (process.platform !== 'win32') this.#folder = mkdtempSync(join(tmpdir(), 'amphitheater-'));
    const path = this.#folder ? join(this.#folder, 'door') : `\\\\.\\pipe\\amphitheater-${randomUUID()}`;
    await once(this.#server.listen({ path, exclusive: true }), 'listening');
    return path;
  }
}

export function admitPeer(peer: Peer, halls: Halls, id: string, ingress: Ingress, log: Logger, webrtc?: RtcEdge): void {
  try {
    const hall = halls.get(id);
    if (hall) hall.admit(peer, ingress, halls.cap.newcomerKbps, webrtc);
    else peer.refuse({ code: 'no-such-hall', message: 'There is no hall at this link.' });
  } catch (error) {
    log.error({ err: error, peer: peer.id }, 'failed to open a hall');
    peer.refuse({ code: 'internal', message: 'The node failed to open this hall. This is its fault, not yours.' });
  }
}

/** SIP's transport layer: UDP and TCP on the same addresses. It opens no connection itself. */
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { KeyedRateLimiter } from '../base/keyed-rate-limiter.ts';
import { canonicalAddress, type Endpoint, formatEndpoint, sameEndpoint } from '../net/endpoint.ts';
import { leadingLineEnds } from '../net/sip/message.ts';
import { SipStream } from '../net/sip/stream.ts';
import type { Path, Transmit } from '../net/sip/transport.ts';
import { type Closable, countingRefusals, type Plane, Resources } from './resources.ts';
import { clock, UdpPort } from './udp.ts';

const MAX_CONNECTIONS = 256;
const MAX_CONNECTIONS_A_HOST = 32;
const MAX_UNSENT_BYTES = 65_536;
const IDLE_MS = 300_000;
const MESSAGES_A_HOST = { perSecond: 200, burst: 1000 };

/** Takes one message, and may throw a `Refusal`. */
type OnMessage = (bytes: Uint8Array, path: Path, now: WallTime) => void;

export class SipPorts implements Closable {
  readonly #plane: Plane;
  readonly #onMessage: OnMessage;
  readonly #resources = new Resources();
  readonly #udp: UdpPort[] = [];
  /** The one that has gone longest without a whole message comes first. */
  readonly #connections = new Map<Path, Socket>();
  readonly #rates = new KeyedRateLimiter(MESSAGES_A_HOST);

  constructor(plane: Plane, onMessage: OnMessage) {
    this.#plane = plane;
    this.#onMessage = onMessage;
  }

  async listen(local: Endpoint): Promise<void> {
    const port = await UdpPort.open({ ...this.#plane, listen: local }, (bytes, remote) => {
      const isKeepAlive = leadingLineEnds(bytes) === bytes.length;
      if (!isKeepAlive) this.#receive(bytes, { transport: 'UDP', local, remote });
    });
    this.#udp.push(this.#resources.add(port));
    const server = createServer({ noDelay: true }, (socket) => this.#accept(socket, local));
    await once(server.listen(local.port, local.address), 'listening').catch((cause) => {
      throw new Error(`Cannot listen for SIP over TCP on ${formatEndpoint(local)}: ${cause.code}.`, { cause });
    });
    server.on('error', () => this.#plane.drops.count('a SIP connection that could not be accepted'));
    this.#resources.add({ close: () => void server.close() });
  }

  readonly transmit: Transmit = (bytes, path) => {
    if (path.transport === 'UDP') {
      this.#udp.find(({ local }) => sameEndpoint(local, path.local))?.send(bytes, path.remote);
      return;
    }
    const socket = this.#connections.get(path);
    if (socket?.writable) socket.write(bytes);
    if (socket && socket.writableLength > MAX_UNSENT_BYTES) this.#drop(path, 'a SIP peer that does not read');
  };

  close(): Promise<void> {
    for (const socket of this.#connections.values()) socket.destroy();
    return this.#resources.close();
  }

  #receive(bytes: Uint8Array, path: Path): void {
    const { drops } = this.#plane;
    const now = clock();
    if (this.#rates.take(path.remote.address, now)) countingRefusals(drops, () => this.#onMessage(bytes, path, now));
    else drops.count('too many SIP messages from one host');
  }

  #accept(socket: Socket, local: Endpoint): void {
    const remote = { address: canonicalAddress(socket.remoteAddress ?? '') ?? '', port: socket.remotePort ?? 0 };
    const path: Path = { transport: 'TCP', local, remote };
    this.#connections.set(path, socket);
    socket.on('error', () => socket.destroy()).on('close', () => this.#connections.delete(path));
    if (!remote.address || this.#plane.allow?.has(remote.address) === false) {
      this.#drop(path, 'source not allowed');
      return;
    }
    const all = [...this.#connections.keys()];
    const own = all.filter((other) => other.remote.address === remote.address);
    if (own.length > MAX_CONNECTIONS_A_HOST) this.#drop(own[0], 'too many SIP connections from one host');
    else if (all.length > MAX_CONNECTIONS) this.#drop(all[0], 'too many SIP connections');

    const stream = new SipStream();
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    socket.on('data', (chunk) => {
      const isInStep = countingRefusals(this.#plane.drops, () => {
        for (const message of stream.push(chunk)) {
          if (this.#connections.delete(path)) this.#connections.set(path, socket);
          this.#receive(message, path);
        }
      });
      if (!isInStep) socket.destroy();
    });
  }

  #drop(path: Path, reason: string): void {
    this.#connections.get(path)?.destroy();
    this.#connections.delete(path);
    this.#plane.drops.count(reason);
  }
}

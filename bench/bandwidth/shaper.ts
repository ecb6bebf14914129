/** A link with a set rate towards the client and an endless queue in front of it, as a relay on loopback. */
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

const SEGMENT_BYTES = 1448;
/** IP and TCP, with time stamps. */
const HEADER_BYTES = 52;
const STEP_MS = 2;

export class Shaper {
  kbps = Number.POSITIVE_INFINITY;
  /** With TCP's and IP's headers, as on the wire. */
  bytesDown = 0;
  /** Without. */
  bytesUp = 0;
  readonly #oneWayMs: number;
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ noDelay: true });
  readonly #queue: { to: Socket; bytes: Buffer }[] = [];
  readonly #flying: { to: Socket; bytes: Buffer; at: number }[] = [];
  readonly #timer = setInterval(() => this.#carry(), STEP_MS);
  /** When the link has sent all that it has begun. */
  #freeAt = 0;

  constructor(roundTripMs: number) {
    this.#oneWayMs = roundTripMs / 2;
  }

  /** Returns `link` as it is reached through the relay. */
  async open(link: string): Promise<string> {
    const url = new URL(link);
    const port = Number(url.port);
    this.#server.on('connection', (client) => this.#relay(client, connect({ host: '127.0.0.1', port, noDelay: true })));
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    url.port = `${(this.#server.address() as AddressInfo).port}`;
    return url.href;
  }

  close(): void {
    clearInterval(this.#timer);
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #relay(client: Socket, node: Socket): void {
    for (const [socket, other] of [
      [client, node],
      [node, client],
    ]) {
      this.#sockets.add(socket);
      socket.on('error', () => {});
      socket.on('close', () => other.destroy());
    }
    client.on('data', (bytes) => {
      this.bytesUp += bytes.length;
      this.#flying.push({ to: node, bytes, at: performance.now() + this.#oneWayMs });
    });
    node.on('data', (bytes) => {
      if (this.#queue.length === 0) this.#freeAt = Math.max(this.#freeAt, performance.now());
      for (let at = 0; at < bytes.length; at += SEGMENT_BYTES) {
        this.#queue.push({ to: client, bytes: bytes.subarray(at, at + SEGMENT_BYTES) });
      }
    });
  }

  #carry(): void {
    const now = performance.now();
    while (this.#queue.length > 0) {
      const bytes = this.#queue[0].bytes.length + HEADER_BYTES;
      const sentAt = this.#freeAt + (8 * bytes) / this.kbps;
      if (sentAt > now) break;
      this.#freeAt = sentAt;
      this.bytesDown += bytes;
      this.#flying.push({ ...this.#queue.shift(), at: now + this.#oneWayMs });
    }
    const arrived = this.#flying.splice(0, this.#flying.findLastIndex(({ at }) => at <= now) + 1);
    for (const { to } of arrived) if (!to.writableCorked) to.cork();
    for (const { to, bytes } of arrived) if (to.writable) to.write(bytes);
    for (const { to } of arrived) to.uncork();
  }
}

import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import { type HallListener, HallSession, type Join, MAX_BUFFERED_BYTES } from '../client/session.ts';
import type { MediaRecord } from '../protocol/records.ts';

export interface WsOptions {
  readonly retries?: boolean;
  createConnection?(): Socket;
}

/** A hall session on Node's sockets and timers. It connects at once. */
export class WsSession extends HallSession {
  /** Why the latest socket failed. Undefined while it is open, and if the session gave it up then. */
  protected failure: string | undefined;
  readonly #dial: () => WebSocket;
  #socket: WebSocket | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(url: string, join: Join, listener: HallListener, { retries, ...options }: WsOptions = {}) {
    super(join, listener, Math.random, retries);
    this.#dial = () => new WebSocket(url, { perMessageDeflate: false, ...options });
    this.connect(performance.now());
  }

  protected receiveText(data: Buffer): void {
    this.receive(JSON.parse(`${data}`), performance.now());
  }

  protected openSocket(): void {
    this.failure = 'nothing answers there';
    this.#socket = this.#dial()
      .on('open', () => {
        this.failure = undefined;
        this.opened();
      })
      .on('message', (data: Buffer, binary) =>
        binary ? this.receiveRecords(data, performance.now()) : this.receiveText(data),
      )
      .on('error', ({ message, code }: NodeJS.ErrnoException) => this.fail(message || code))
      .on('close', () => this.fail());
  }

  protected fail(why = 'the connection was closed'): void {
    this.failure = why;
    this.disconnected(performance.now());
  }

  /** Frames are left out rather than queued for a node that is not reading. Requests and marks always go. */
  override sendRecord(record: MediaRecord): boolean {
    return (this.#socket?.bufferedAmount ?? 0) <= MAX_BUFFERED_BYTES && super.sendRecord(record);
  }

  protected write(data: string | Uint8Array): boolean {
    if (this.#socket?.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(data);
    return true;
  }

  protected closeSocket(): void {
    // A socket that is still opening reports its end as an error.
    for (const event of ['open', 'message', 'error', 'close']) this.#socket?.removeAllListeners(event);
    this.#socket?.on('error', () => {}).terminate();
    this.#socket = undefined;
  }

  protected setTimer(at?: number): void {
    clearTimeout(this.#timer);
    // Node's timers may fire up to 1 ms early.
    if (at !== undefined) this.#timer = setTimeout(() => this.wake(performance.now()), at + 1 - performance.now());
  }
}

import { isWorthRetrying } from '../../protocol/errors.ts';
import type { NodeMessage } from '../../protocol/messages.ts';
import { retryDelayMs } from '../../protocol/pacing.ts';
import { type MediaRecord, type RecordOf, RecordReader, writeRecord } from '../../protocol/records.ts';
import type { Request, RequestOf } from '../../protocol/requests.ts';

/** The node answers a ping every second, so this much silence means a dead connection. */
const SILENCE_MS = 8000;
/** A connection that lasted this long was no failure. */
const STABLE_MS = 5000;
/** With this much unsent, the connection is as good as lost. */
const MAX_BUFFERED_BYTES = 2_000_000;
const MARK = writeRecord({ kind: 'mark' });

export type IncomingRecord = RecordOf<'section' | 'stage' | 'voice'>;

export interface SocketHandler {
  message(message: NodeMessage): void;
  /** The records of one message. */
  records(records: IncomingRecord[]): void;
  lost(): void;
}

/** The connection to a hall. It joins, echoes marks, and comes back by itself until it is closed or turned away. */
export class HallSocket {
  bytesDown = 0;
  bytesUp = 0;
  readonly #url: string;
  readonly #join: RequestOf<'join'>;
  readonly #handler: SocketHandler;
  #socket: WebSocket | undefined;
  #answeredAt: number | undefined;
  #failures = 0;
  /** Counts down the silence while there is a socket, and the pause before the next while there is none. */
  #timer: number | undefined;

  constructor(url: string, join: RequestOf<'join'>, handler: SocketHandler) {
    this.#url = url;
    this.#join = join;
    this.#handler = handler;
    this.#connect();
  }

  /** Like `sendRecord`, does nothing before the node has answered the join. */
  send(request: Request): void {
    this.#write(JSON.stringify(request));
  }

  sendRecord(record: MediaRecord): void {
    this.#write(writeRecord(record));
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#answeredAt = undefined;
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = undefined;
  }

  #write(data: string | Uint8Array<ArrayBuffer>): void {
    if (this.#answeredAt === undefined || this.#socket?.readyState !== WebSocket.OPEN) return;
    this.bytesUp += data.length;
    this.#socket.send(data);
    if (this.#socket.bufferedAmount > MAX_BUFFERED_BYTES) this.#reconnect();
  }

  #connect(): void {
    const socket = new WebSocket(this.#url);
    const records: IncomingRecord[] = [];
    const reader = new RecordReader((record) => {
      if (record.kind === 'mark') this.#write(MARK);
      else if (record.kind !== 'seat') records.push(record);
    });
    this.#socket = socket;
    this.#expectTraffic();
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => socket.send(JSON.stringify(this.#join));
    socket.onclose = () => this.#reconnect();
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      this.#expectTraffic();
      this.bytesDown += typeof data === 'string' ? data.length : data.byteLength;
      if (typeof data === 'string') return this.#receive(JSON.parse(data));
      reader.read(new Uint8Array(data));
      this.#handler.records(records.splice(0));
    };
  }

  #receive(message: NodeMessage): void {
    if (message.type === 'welcome' || message.type === 'lobby') this.#answeredAt ??= performance.now();
    if (message.type === 'error' && message.fatal && !isWorthRetrying(message.code)) this.close();
    this.#handler.message(message);
  }

  #expectTraffic(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#reconnect(), SILENCE_MS);
  }

  #reconnect(): void {
    if (this.#answeredAt !== undefined && performance.now() - this.#answeredAt > STABLE_MS) this.#failures = 0;
    this.close();
    this.#timer = setTimeout(() => this.#connect(), retryDelayMs(this.#failures++, Math.random()));
    this.#handler.lost();
  }
}

import { isWorthRetrying } from '../../../protocol/errors.ts';
import type { NodeMessage } from '../../../protocol/messages.ts';
import { retryDelayMs } from '../../../protocol/pacing.ts';
import { type MediaRecord, type RecordOf, RecordReader, writeRecord } from '../../../protocol/records.ts';
import type { Request, RequestOf } from '../../../protocol/requests.ts';
import { hasLapsed, type Wait } from '../wait.ts';

/** The node answers a ping every few seconds at least, so this much silence means a dead connection. */
const SILENCE_MS = 8000;
/** While waiting for a seat, silence counts only once a ping has gone unanswered for this long. */
const UNANSWERED_MS = 2000;
/** A connection that lasted this long was no failure. */
const STABLE_MS = 5000;
/** With this much unsent, the connection is as good as lost. */
const MAX_BUFFERED_BYTES = 2_000_000;
/** Beyond its round trip, before a ping counts as unanswered; and between tries of a spare socket. */
const PING_PATIENCE_MS = 30;
const SPARE_EVERY_MS = 200;
/** Close statuses. The node gives the grace of a dropped connection for any but the first. */
const LEAVING = 1000;
const COMING_BACK = 4000;
const MARK = writeRecord({ kind: 'mark' });

export type IncomingRecord = RecordOf<'section' | 'stage' | 'voice'>;

export interface SocketHandler {
  message(message: NodeMessage): void;
  /** The records of one message. */
  records(records: IncomingRecord[]): void;
  lost(): void;
  /** The wait for a seat is too old to go on with. The handler must close the socket. */
  lapsed(): void;
}

/** The connection to a hall. It joins, echoes marks, and comes back by itself until it is closed or turned away. */
export class HallSocket {
  bytesDown = 0;
  bytesUp = 0;
  readonly #url: string;
  readonly #handler: SocketHandler;
  /** From the first welcome on it names the meeting, so that coming back never leads into another. */
  #join: RequestOf<'join'>;
  /** There until the meeting is known. */
  #wait: Wait | undefined;
  /** When the first ping that has no answer yet was sent. */
  #pingedAt: number | undefined;
  #socket: WebSocket | undefined;
  #answeredAt: number | undefined;
  #failures = 0;
  /** Counts down the silence while there is a socket, and the pause before the next while there is none. */
  #timer: number | undefined;
  /** There while nothing has come by WebRTC or by the socket since a pause of the first. */
  #doubt: { timer: number; spare?: WebSocket } | undefined;
  #paused = false;

  constructor(url: string, join: RequestOf<'join'>, askedAt: number, handler: SocketHandler) {
    this.#url = url;
    this.#join = join;
    this.#wait = join.meeting ? undefined : { askedAt, heardAt: Date.now() };
    this.#handler = handler;
    this.#connect();
  }

  /** Like `sendRecord`, does nothing before the node has answered the join. */
  send(request: Request): void {
    if (request.type === 'ping') this.#pingedAt ??= performance.now();
    this.#write(JSON.stringify(request));
  }

  sendRecord(record: MediaRecord): void {
    this.#write(writeRecord(record));
  }

  /**
   * Says whether WebRTC has paused. If the socket is silent too, this device may have a new address, and TCP would take
   * many seconds to say so. So a spare socket is opened, and takes over if it gets through before either is heard again.
   */
  doubt(paused: boolean, roundTripMs: number): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.#trust();
    if (this.#socket?.readyState === WebSocket.CLOSED) this.#reconnect();
    if (!paused || this.#answeredAt === undefined) return;
    this.send({ type: 'ping', sentAt: performance.now() });
    this.#doubt = { timer: setTimeout(() => this.#openSpare(), roundTripMs + PING_PATIENCE_MS) };
  }

  close(onPurpose = false): void {
    clearTimeout(this.#timer);
    this.#trust();
    this.#answeredAt = undefined;
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close(onPurpose ? LEAVING : COMING_BACK);
    this.#socket = undefined;
  }

  #write(data: string | Uint8Array<ArrayBuffer>): void {
    if (this.#answeredAt === undefined || this.#socket?.readyState !== WebSocket.OPEN) return;
    this.bytesUp += data.length;
    this.#socket.send(data);
    if (this.#socket.bufferedAmount > MAX_BUFFERED_BYTES) this.#reconnect();
  }

  #openSpare(): void {
    const doubt = this.#doubt;
    if (!doubt) return;
    const spare = new WebSocket(this.#url);
    doubt.spare = spare;
    spare.onclose = () => {
      doubt.timer = setTimeout(() => this.#openSpare(), SPARE_EVERY_MS);
    };
    spare.onopen = () => {
      this.#doubt = undefined;
      this.close();
      this.#handler.lost();
      this.#connect(spare);
    };
  }

  #trust(): void {
    const { timer, spare } = this.#doubt ?? {};
    this.#doubt = undefined;
    clearTimeout(timer);
    if (!spare) return;
    spare.onopen = spare.onclose = null;
    spare.close(COMING_BACK);
  }

  #connect(socket = new WebSocket(this.#url)): void {
    const records: IncomingRecord[] = [];
    const reader = new RecordReader((record) => {
      if (record.kind === 'mark') this.#write(MARK);
      else if (record.kind !== 'seat') records.push(record);
    });
    this.#socket = socket;
    this.#expectTraffic();
    socket.binaryType = 'arraybuffer';
    const join = (): void => {
      if (!this.#giveUpWaiting()) socket.send(JSON.stringify(this.#join));
    };
    if (socket.readyState === WebSocket.OPEN) join();
    else socket.onopen = join;
    // The system may close a socket whose address has gone. The spare is then already on its way.
    socket.onclose = () => (this.#doubt ? undefined : this.#reconnect());
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      if (this.#giveUpWaiting()) return;
      this.#pingedAt = undefined;
      this.#expectTraffic();
      this.#trust();
      this.bytesDown += typeof data === 'string' ? data.length : data.byteLength;
      if (typeof data === 'string') return this.#receive(JSON.parse(data));
      reader.read(new Uint8Array(data));
      this.#handler.records(records.splice(0));
    };
  }

  #receive(message: NodeMessage): void {
    if (message.type === 'welcome' || message.type === 'lobby') this.#answeredAt ??= performance.now();
    if (message.type === 'welcome') this.#join = { ...this.#join, meeting: message.meeting ?? undefined };
    this.#wait = this.#wait && message.type !== 'welcome' ? { ...this.#wait, heardAt: Date.now() } : undefined;
    if (message.type === 'error' && message.fatal && !isWorthRetrying(message.code)) this.close();
    this.#handler.message(message);
  }

  #giveUpWaiting(): boolean {
    const lapsed = this.#wait !== undefined && hasLapsed(this.#wait, Date.now());
    if (lapsed) this.#handler.lapsed();
    return lapsed;
  }

  #expectTraffic(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => (this.#owesNothing() ? this.#expectTraffic() : this.#reconnect()), SILENCE_MS);
  }

  /** Someone who waits is sent only pongs, and a hidden tab's timers may hold its pings back for a minute. */
  #owesNothing(): boolean {
    const now = performance.now();
    return !!this.#wait && this.#answeredAt !== undefined && now - (this.#pingedAt ?? now) < UNANSWERED_MS;
  }

  #reconnect(): void {
    if (this.#answeredAt !== undefined && performance.now() - this.#answeredAt > STABLE_MS) this.#failures = 0;
    this.close();
    this.#timer = setTimeout(() => this.#connect(), retryDelayMs(this.#failures++, Math.random()));
    this.#handler.lost();
  }
}

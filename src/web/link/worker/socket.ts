import { type HallListener, HallSession, type Join, MAX_BUFFERED_BYTES } from '../../../client/session.ts';
import { hasLapsed, type Wait } from '../wait.ts';

/** Beyond its round trip, before a ping counts as unanswered; and between tries of a spare socket. */
const PING_PATIENCE_MS = 30;
const SPARE_EVERY_MS = 200;
/** Close statuses. The node gives the grace of a dropped connection for any but the first. */
const LEAVING = 1000;
const COMING_BACK = 4000;

export interface SocketHandler extends HallListener {
  /** The wait for a seat is too old to go on with. The handler must close the socket. */
  lapsed(): void;
}

/** A hall session on a browser's sockets and timers. */
export class HallSocket extends HallSession {
  bytesDown = 0;
  bytesUp = 0;
  readonly #url: string;
  readonly #handler: SocketHandler;
  /** There until the meeting is known. */
  #wait: Wait | undefined;
  #socket: WebSocket | undefined;
  #timer: number | undefined;
  /** There while nothing has come by WebRTC or by the socket since a pause of the first. */
  #doubt: { timer: number; spare?: WebSocket } | undefined;
  #paused = false;

  constructor(url: string, join: Join, askedAt: number, handler: SocketHandler) {
    super(join, handler, Math.random);
    this.#url = url;
    this.#wait = join.meeting ? undefined : { askedAt, heardAt: Date.now() };
    this.#handler = handler;
    this.connect(performance.now());
  }

  /**
   * Says whether WebRTC has paused. If the socket is silent too, this device may have a new address, and TCP would take
   * many seconds to say so. So a spare socket is opened, and takes over if it gets through before either is heard again.
   */
  doubt(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    this.#trust();
    if (this.#socket?.readyState === WebSocket.CLOSED) this.disconnected(performance.now());
    if (!paused || !this.isAnswered) return;
    this.send({ type: 'ping', sentAt: performance.now() });
    this.#doubt = { timer: setTimeout(() => this.#openSpare(), this.meter.baseRoundTripMs + PING_PATIENCE_MS) };
  }

  /** Takes over a spare that has been put in place. */
  protected openSocket(): void {
    const socket = this.#socket ?? new WebSocket(this.#url);
    this.#socket = socket;
    socket.binaryType = 'arraybuffer';
    const join = (): void => (this.#giveUpWaiting() ? undefined : this.opened());
    if (socket.readyState === WebSocket.OPEN) join();
    else socket.onopen = join;
    // The system may close a socket whose address has gone. The spare is then already on its way.
    socket.onclose = () => (this.#doubt ? undefined : this.disconnected(performance.now()));
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      if (this.#giveUpWaiting()) return;
      this.#trust();
      this.bytesDown += typeof data === 'string' ? data.length : data.byteLength;
      if (typeof data === 'string') this.receive(JSON.parse(data), performance.now());
      else this.receiveRecords(new Uint8Array(data), performance.now());
      this.#wait = this.#wait && this.seat === undefined ? { ...this.#wait, heardAt: Date.now() } : undefined;
    };
  }

  protected write(data: string | Uint8Array<ArrayBuffer>): boolean {
    if (this.#socket?.readyState !== WebSocket.OPEN) return false;
    this.bytesUp += data.length;
    this.#socket.send(data);
    if (this.#socket.bufferedAmount > MAX_BUFFERED_BYTES) this.disconnected(performance.now());
    return true;
  }

  protected closeSocket(onPurpose: boolean): void {
    this.#trust();
    discard(this.#socket, onPurpose ? LEAVING : COMING_BACK);
    this.#socket = undefined;
  }

  protected setTimer(at?: number): void {
    clearTimeout(this.#timer);
    if (at !== undefined)
      this.#timer = setTimeout(() => this.wake(performance.now()), Math.ceil(at - performance.now()));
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
      this.disconnected(performance.now());
      this.#socket = spare;
      this.connect(performance.now());
    };
  }

  #trust(): void {
    clearTimeout(this.#doubt?.timer);
    discard(this.#doubt?.spare, COMING_BACK);
    this.#doubt = undefined;
  }

  #giveUpWaiting(): boolean {
    const lapsed = this.#wait !== undefined && hasLapsed(this.#wait, Date.now());
    if (lapsed) this.#handler.lapsed();
    return lapsed;
  }
}

function discard(socket: WebSocket | undefined, status: number): void {
  if (!socket) return;
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close(status);
}

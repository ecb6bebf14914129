import { randomUUID } from 'node:crypto';
import { WebSocket } from 'ws';
import { countBits } from '../codec/bits.ts';
import { isWorthRetrying } from '../protocol/errors.ts';
import { type NodeMessage, PROTOCOL_VERSION, socketUrl } from '../protocol/messages.ts';
import { PING_EVERY_MS, retryDelayMs, seatFrameDueInMs } from '../protocol/pacing.ts';
import { kindOf, writeRecord } from '../protocol/records.ts';
import type { Request, Watch } from '../protocol/requests.ts';
import { NO_SHARE } from '../protocol/streams.ts';
import { WATCH_NOTHING } from '../protocol/watch-nothing.ts';
import type { StageLoop } from './figure-loops.ts';
import { LoopSender } from './loop-sender.ts';
import type { SeatLoop } from './loops.ts';
import { connectSkimming } from './skimmer.ts';

const HANDSHAKE_TIMEOUT_MS = 15_000;
/** Flags of a section record, and of a part. */
const [KEY, REPLAY, ENDED, LAST] = [1, 2, 4, 1];
const MARK = writeRecord({ kind: 'mark' });
/** A thousand copies of the roster and the news would be parsed only to be thrown away. */
const UNREAD = /^\{"type":"(roster|news)"/;

/** What a whole crowd has received. */
export interface Tally {
  seated: number;
  bytes: number;
  /** New pictures of seats, one for each viewer who got it. */
  seatPictures: number;
  catchUps: number;
  /** Messages of the node's errors, each with its count. */
  readonly errors: Map<string, number>;
}

/** What a simulated attendee may watch: the stage as a laptop shows it and every section at one rung, or nothing at all. */
export const WATCHES = {
  audience: { ...WATCH_NOTHING, sections: 'all', stage: true, smallPanel: true },
  far: { ...WATCH_NOTHING, sections: 'all', far: 'all', stage: true, smallStage: true },
  nothing: { ...WATCH_NOTHING, voice: false },
} satisfies Record<string, Watch>;

export interface Role {
  readonly name: string;
  readonly willing: boolean;
  readonly able: boolean;
  readonly watch: Watch;
  readonly loop: SeatLoop;
  /** For someone on stage. */
  readonly stageLoop?: StageLoop;
}

/** Does on the wire what a browser does: joins, watches, sends what its share asks for, and comes back when cut off. */
export class SimulatedAttendee {
  /** Resolves in a seat or in the lobby. Rejects if the first attempt to get there fails. */
  readonly seated: Promise<void>;
  readonly #link: URL;
  readonly #role: Role;
  readonly #tally: Tally;
  readonly #key = randomUUID();
  readonly #lead = Math.random();
  readonly #loopSender: LoopSender;
  #first: { resolve(): void; reject(error: Error): void } | undefined;
  #socket: WebSocket | undefined;
  #inSeat = false;
  #ping: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #failures = 0;
  #roundTripMs = Number.POSITIVE_INFINITY;
  #inParts = false;
  #done = false;

  constructor(link: URL, role: Role, tally: Tally) {
    this.#link = link;
    this.#role = role;
    this.#tally = tally;
    this.#loopSender = new LoopSender(role.loop, role.stageLoop, (record) => this.#socket?.send(record));
    this.seated = new Promise((resolve, reject) => {
      this.#first = { resolve, reject };
    });
    this.#connect();
  }

  close(): void {
    this.#done = true;
    clearTimeout(this.#retry);
    this.#fallSilent();
    this.#socket?.terminate();
  }

  #connect(): void {
    const url = new URL(socketUrl(this.#link));
    const countBytes = (count: number): void => {
      this.#tally.bytes += count;
    };
    const socket = new WebSocket(url, {
      perMessageDeflate: false,
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      createConnection: () => connectSkimming(url, countBytes, (head) => this.#count(head, 0)),
    });
    this.#inParts = false;
    let cause = 'the connection was closed';
    this.#socket = socket;
    socket.on('open', () => {
      const secret = this.#link.hash.slice(1) || undefined;
      this.send({
        type: 'join',
        version: PROTOCOL_VERSION,
        key: this.#key,
        secret,
        name: this.#role.name,
        affiliation: '',
        roster: 'brief',
        compact: true,
      });
    });
    socket.on('message', (data: Buffer) => {
      try {
        if (!UNREAD.test(data.toString('latin1', 0, 20))) this.#receive(JSON.parse(`${data}`));
      } catch {
        cause = 'what answers there does not speak the protocol';
        socket.terminate();
      }
    });
    socket.on('error', (error: NodeJS.ErrnoException) => {
      cause = error.message || error.code || cause;
    });
    socket.on('close', () => {
      this.#fallSilent();
      this.#first?.reject(new Error(cause));
      if (this.#first || this.#done) return;
      this.#retry = setTimeout(() => this.#connect(), retryDelayMs(this.#failures++, Math.random()));
    });
  }

  #receive(message: NodeMessage): void {
    switch (message.type) {
      case 'welcome':
        if (!this.#done && !this.#inSeat) this.#sitDown();
        break;
      case 'lobby':
        this.#arrive();
        break;
      case 'share':
        if (this.#inSeat) this.#loopSender.follow(message);
        break;
      case 'key':
        this.#loopSender.requestKey(message.stream);
        break;
      case 'pong': {
        const now = performance.now();
        this.#pingIn(message.nextPingMs);
        const roundTripMs = now - message.sentAt;
        this.#roundTripMs = Math.min(this.#roundTripMs, roundTripMs);
        // A pong that was held up says nothing about the node's tick.
        if (roundTripMs > this.#roundTripMs + 20) break;
        this.#loopSender.pace(now + seatFrameDueInMs(message.tickInMs, this.#roundTripMs, this.#lead));
        break;
      }
      case 'error':
        this.#tally.errors.set(message.message, (this.#tally.errors.get(message.message) ?? 0) + 1);
        if (message.fatal) this.#first?.reject(new Error(message.message));
        this.#done ||= message.fatal && !isWorthRetrying(message.code);
        break;
    }
  }

  /** Reads the record whose header is at `at`. */
  #count(head: Buffer, at: number): void {
    const kind = kindOf(head[at]);
    const flags = head[at + (kind === 'part' ? 4 : 7)];
    if (kind === 'mark') this.#socket?.send(MARK);
    else if (kind === 'section' && flags & KEY) this.#tally.catchUps++;
    else if (kind === 'section' && !(flags & (REPLAY | ENDED)))
      this.#tally.seatPictures += countBits(head.readUInt32BE(at + 12));
    else if (kind === 'part' && at === 0) {
      if (!this.#inParts) this.#count(head, 5);
      this.#inParts = !(flags & LAST);
    }
  }

  #arrive(): void {
    this.#first?.resolve();
    this.#first = undefined;
    this.#failures = 0;
    if (!this.#ping) this.#pingIn(PING_EVERY_MS);
  }

  #pingIn(gapMs: number): void {
    clearTimeout(this.#ping);
    this.#ping = setTimeout(() => this.send({ type: 'ping', sentAt: performance.now() }), gapMs);
  }

  #sitDown(): void {
    this.#arrive();
    this.#inSeat = true;
    this.#tally.seated++;
    const { willing, able, watch, stageLoop } = this.#role;
    this.send({ type: 'offer', willing, able });
    this.send({ type: 'presence', camera: true });
    this.send({ type: 'watch', ...watch });
    if (stageLoop) this.send({ type: 'stage', place: 'speaker' });
  }

  #fallSilent(): void {
    if (this.#inSeat) this.#tally.seated--;
    this.#inSeat = false;
    clearTimeout(this.#ping);
    this.#ping = undefined;
    this.#loopSender.follow(NO_SHARE);
  }

  /** Does nothing while there is no connection. */
  send(request: Request): void {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(request));
  }
}

import { isWorthRetrying } from '../protocol/errors.ts';
import type { HallInfo } from '../protocol/hall-info.ts';
import { type Attendee, type NodeMessage, PROTOCOL_VERSION, type Refusal } from '../protocol/messages.ts';
import { PING_EVERY_MS } from '../protocol/pacing.ts';
import { type MediaRecord, type RecordOf, RecordReader, writeRecord } from '../protocol/records.ts';
import type { Request, RequestOf } from '../protocol/requests.ts';
import { NO_SHARE, type Share } from '../protocol/streams.ts';
import { LinkMeter } from './link-meter.ts';
import { RosterTable } from './roster.ts';

/** The node answers a ping every few seconds at least, so this much silence means a dead connection. */
const SILENCE_MS = 8000;
/** In the lobby, silence counts only once a ping has gone unanswered for this long. */
const UNANSWERED_MS = 2000;
/** A connection that lasted this long was no failure. */
const STABLE_MS = 5000;
/** With this much unsent, the node is as good as not reading. */
export const MAX_BUFFERED_BYTES = 2_000_000;
const MARK = writeRecord({ kind: 'mark' });

export type Join = Omit<RequestOf<'join'>, 'type' | 'version'>;
export type IncomingRecord = RecordOf<'section' | 'stage' | 'voice' | 'slide'>;

export interface HallListener {
  /** After the session's own fields have taken it in. */
  message?(message: NodeMessage): void;
  record?(record: IncomingRecord): void;
  /** The connection is gone, and another will be tried. */
  lost?(): void;
  /** No other will be. Once, unless `close` came first. With no refusal, the node has gone or is stopping. */
  closed?(refusal: Refusal | undefined): void;
}

/** The pause before the next attempt to connect. `random`, from 0 to 1, spreads a hall's return. */
export function retryDelayMs(failures: number, random: number): number {
  return Math.min(2000, 250 * 2 ** failures) * (0.5 + random);
}

/**
 * The client's side of the hall protocol: it joins, echoes marks, pings, keeps what the node has said, and comes back.
 * A subclass supplies the socket and the timer.
 */
export abstract class HallSession {
  /** `paused` is between two attempts to connect. */
  phase: 'paused' | 'joining' | 'lobby' | 'seated' | 'closed' = 'paused';
  /** Undefined until the first welcome. Like the roster, they outlast the connection. */
  seat: number | undefined;
  hall: HallInfo | undefined;
  share: Share = NO_SHARE;
  readonly meter = new LinkMeter();
  /** A subclass sets it for a message that it does not pass on. */
  protected heardAt = 0;
  readonly #roster = new RosterTable();
  readonly attendees = this.#roster.all;
  readonly #listener: HallListener;
  readonly #retries: boolean;
  readonly #random: () => number;
  /** How long before a tick a seat frame should arrive. It varies, so that a whole hall's do not arrive at once. */
  readonly #leadMs: number;
  /** The last request on each topic that this connection has sent. */
  readonly #told = new Map<string, string>();
  /** From the first welcome on it names the meeting, so that coming back never leads into another. */
  #join: Join;
  #reader: RecordReader | undefined;
  #failures = 0;
  #retryAt = 0;
  #answeredAt = 0;
  #pingedAt = 0;
  #pingGapMs = PING_EVERY_MS;
  #wakeAt = Number.POSITIVE_INFINITY;

  /** `random` is from 0 to 1. Without `retries`, a connection is never given up for silence, and its end is final. */
  constructor(join: Join, listener: HallListener, random: () => number, retries = true) {
    this.#retries = retries;
    this.#join = join;
    this.#listener = listener;
    this.#random = random;
    this.#leadMs = 25 + 30 * random();
  }

  /** Opens a socket, whose events go to `opened`, `receive`, `receiveRecords` and `disconnected`. */
  protected abstract openSocket(): void;
  /** Returns whether it went. */
  protected abstract write(data: string | Uint8Array<ArrayBuffer>): boolean;
  /** Of the socket, if there is one, no more events may come. */
  protected abstract closeSocket(onPurpose: boolean): void;
  /** Sets the one timer that calls `wake`, or with no time clears it. */
  protected abstract setTimer(at?: number): void;

  /** Undefined for an observer. */
  get self(): Attendee | undefined {
    return this.attendees.get(this.seat ?? -1);
  }

  /** Whether the node has answered this connection's join. */
  get isAnswered(): boolean {
    return this.phase === 'lobby' || this.phase === 'seated';
  }

  /** Does nothing until the node has answered the join. */
  send(request: Request): void {
    if (this.isAnswered) this.write(JSON.stringify(request));
  }

  /** Sends a request unless it is this connection's last on its topic, or is `sent` already as part of another. */
  tell(request: Request, topic: string = request.type, sent = false): void {
    const json = JSON.stringify(request);
    if (this.phase !== 'seated' || this.#told.get(topic) === json) return;
    this.#told.set(topic, json);
    if (!sent) this.write(json);
  }

  /** Returns whether it went. After a picture that did not, the next must be a key frame. */
  sendRecord(record: MediaRecord): boolean {
    return this.phase === 'seated' && this.write(writeRecord(record));
  }

  /** When to hand over a seat frame so that it reaches the node just before a tick, in ms from this pong. */
  seatFrameDueInMs({ tickInMs }: { tickInMs: number }): number {
    // The pong took half a round trip to come, and a frame takes the other half to go.
    return tickInMs - this.meter.baseRoundTripMs - this.#leadMs;
  }

  /** Unless it is `onPurpose`, the node gives the grace of a dropped connection. */
  close(onPurpose = false): void {
    this.#hangUp('closed', onPurpose);
    this.setTimer();
  }

  protected connect(now: SteadyTime): void {
    this.phase = 'joining';
    this.heardAt = now;
    this.#schedule();
    this.openSocket();
  }

  protected opened(): void {
    this.write(JSON.stringify({ type: 'join', version: PROTOCOL_VERSION, ...this.#join }));
  }

  protected receive(message: NodeMessage, now: SteadyTime): void {
    const wasAnswered = this.isAnswered;
    this.heardAt = now;
    this.#take(message, now);
    this.#listener.message?.(message);
    if (message.type === 'error' && message.fatal) this.disconnected(now, message);
    if (!wasAnswered && this.isAnswered) {
      this.#answeredAt = now;
      this.#ping(now);
    }
    this.#schedule();
  }

  protected receiveRecords(bytes: Uint8Array, now: SteadyTime): void {
    this.heardAt = now;
    this.#reader ??= new RecordReader((record) => {
      if (record.kind === 'mark') this.write(MARK);
      else if (record.kind !== 'seat' && this.phase !== 'closed') this.#listener.record?.(record);
    });
    this.#reader.read(bytes);
  }

  /** In place of `receiveRecords`, for a client that reads no others. */
  protected receiveMark(now: SteadyTime): void {
    this.heardAt = now;
    this.write(MARK);
  }

  protected disconnected(now: SteadyTime, refusal?: Refusal): void {
    if (this.phase === 'paused' || this.phase === 'closed') return;
    if (!this.#retries || (refusal && !isWorthRetrying(refusal.code))) {
      this.close();
      this.#listener.closed?.(refusal);
      return;
    }
    if (this.isAnswered && now - this.#answeredAt > STABLE_MS) this.#failures = 0;
    this.#hangUp('paused', false);
    this.#retryAt = now + retryDelayMs(this.#failures++, this.#random());
    this.#schedule();
    this.#listener.lost?.();
  }

  protected wake(now: SteadyTime): void {
    this.#wakeAt = Number.POSITIVE_INFINITY;
    if (now >= this.#dueAt) {
      if (this.phase === 'paused') this.connect(now);
      else if (now >= this.#deadAt) this.disconnected(now);
      else this.#ping(now);
    }
    this.#schedule();
  }

  #ping(now: SteadyTime): void {
    this.#pingedAt = now;
    this.meter.pinged(now);
    this.send({ type: 'ping', sentAt: now });
  }

  /** The lobby is sent only pongs, and a hidden tab's timers may hold its pings back for a minute. */
  get #deadAt(): number {
    if (!this.#retries) return Number.POSITIVE_INFINITY;
    const owedAt = this.phase === 'lobby' ? (this.meter.unansweredSince ?? Number.POSITIVE_INFINITY) : 0;
    return Math.max(this.heardAt + SILENCE_MS, owedAt + UNANSWERED_MS);
  }

  get #dueAt(): number {
    if (this.phase === 'closed') return Number.POSITIVE_INFINITY;
    if (this.phase === 'paused') return this.#retryAt;
    return this.isAnswered ? Math.min(this.#deadAt, this.#pingedAt + this.#pingGapMs) : this.#deadAt;
  }

  /** The timer is only ever brought forward, so that traffic costs no timer calls. */
  #schedule(): void {
    if (this.#dueAt >= this.#wakeAt) return;
    this.#wakeAt = this.#dueAt;
    this.setTimer(this.#wakeAt);
  }

  #hangUp(phase: 'paused' | 'closed', onPurpose: boolean): void {
    this.phase = phase;
    this.share = NO_SHARE;
    this.#reader = undefined;
    this.#told.clear();
    this.closeSocket(onPurpose);
  }

  #take(message: NodeMessage, now: SteadyTime): void {
    if (message.type === 'lobby') this.phase = 'lobby';
    else if (message.type === 'roster') this.#roster.change(message);
    else if (message.type === 'page') this.#roster.page(message);
    else if (message.type === 'news') this.hall = message.hall ?? this.hall;
    else if (message.type === 'welcome') {
      [this.phase, this.seat, this.hall] = ['seated', message.seat, message.hall];
      this.#join = { ...this.#join, meeting: message.meeting ?? undefined };
      this.#roster.welcome(message);
    } else if (message.type === 'pong') {
      this.meter.ponged(message.sentAt, now);
      this.#pingGapMs = message.nextPingMs;
    } else if (message.type === 'share') {
      this.share = message;
      // A new share may fill the uplink, which the node judges by pings. Whole seconds keep a hall's pings spread out.
      const seconds = Math.floor((now - this.#pingedAt) / PING_EVERY_MS) + 1;
      this.#pingGapMs = Math.min(this.#pingGapMs, seconds * PING_EVERY_MS);
    }
  }
}

import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { TokenBucket } from '../../base/token-bucket.ts';
import { isFatal, PeerError } from '../../protocol/errors.ts';
import { MAX_MESSAGE_BYTES, MAX_TEXT_BYTES, RATES } from '../../protocol/limits.ts';
import type { NodeMessage, Refusal } from '../../protocol/messages.ts';
import type { Place } from '../../protocol/parcels.ts';
import { type MediaRecord, readRecords } from '../../protocol/records.ts';
import { parseRequest, type Request, type RequestOf } from '../../protocol/requests.ts';
import type { Traffic } from '../common/traffic.ts';
import { type Run, writeFrames } from './frame-writer.ts';

/** Pictures are held back by the downlink long before this. It bounds what text can add for a peer that never reads. */
const MAX_BUFFERED_BYTES = 8_000_000;
/** A client that closes with one of these statuses (normal, or none) is leaving, and has not dropped out. */
const CLOSE_LEAVING = [1000, 1005];
const CLOSE_POLICY = 1008;
const CLOSE_INTERNAL = 1011;
const NONE: readonly never[] = [];

export interface PeerHandler {
  request(request: Request): void;
  /** A stage record that came in a parcel has a `place`. */
  record(record: MediaRecord, place?: Place): void;
  /** Called once, as soon as either side starts to close. */
  closed(deliberately: boolean): void;
}

/** One client's socket: parsing, rate limits, and the one place that decides what an error costs. */
export class Peer {
  readonly id: string = randomUUID();
  /** Sees a `join` before the handler does, and may throw a PeerError. */
  onJoin: ((join: RequestOf<'join'>) => void) | undefined;
  readonly #socket: WebSocket;
  readonly #stream: Duplex;
  readonly #log: Logger;
  readonly #traffic: Traffic;
  readonly #buckets = new Map<keyof typeof RATES, TokenBucket>();
  #handler: PeerHandler | undefined;

  constructor(socket: WebSocket, stream: Duplex, log: Logger, traffic: Traffic) {
    this.#socket = socket;
    this.#stream = stream;
    this.#log = log;
    this.#traffic = traffic;
    socket.on('message', (data: Buffer, binary) => this.guard(() => this.#receive(data, binary)));
    // Each ping is answered by `ws`, so it counts like any other message.
    socket.on('ping', () => this.guard(() => this.spend('text messages', 1)));
    socket.on('pong', () => this.guard(() => this.spend('text messages', 1)));
    socket.on('close', (status) => this.#release(CLOSE_LEAVING.includes(status)));
    socket.on('error', (error) => {
      log.info({ peer: this.id, reason: error.message }, 'closed a socket that broke the WebSocket protocol');
      this.#release();
    });
  }

  listen(handler: PeerHandler): void {
    this.#handler = handler;
  }

  /** Throws when the peer has gone past that rate. */
  spend(what: keyof typeof RATES, amount: number): void {
    let bucket = this.#buckets.get(what);
    if (!bucket) {
      bucket = new TokenBucket(RATES[what]);
      this.#buckets.set(what, bucket);
    }
    if (!bucket.take(amount, performance.now())) {
      throw new PeerError('flood', `Too many ${what}: the limit is ${RATES[what].perSecond} a second.`);
    }
  }

  /** A record that this client sent by WebRTC. The same rules hold for it, at the same cost. */
  deliver(record: MediaRecord, place?: Place): void {
    this.guard(() => this.#handler?.record(record, place));
  }

  send(message: NodeMessage): void {
    this.write([Buffer.from(JSON.stringify(message))]);
  }

  /** One system call, however many messages: `voice`, then `texts`, then the other `records`. */
  write(texts: readonly Buffer[], records: readonly Uint8Array[] = NONE, voice: readonly Uint8Array[] = NONE): void {
    const socket = this.#socket;
    if (voice.length + texts.length + records.length === 0 || socket.readyState !== socket.OPEN) return;
    if (socket.bufferedAmount > MAX_BUFFERED_BYTES) {
      socket.terminate();
      return;
    }
    const runs: Run[] = [
      ['binary', voice],
      ['text', texts],
      ['binary', records],
    ];
    for (const [, messages] of runs) for (const { length } of messages) this.#traffic.bytesOut += length;
    writeFrames(this.#stream, runs);
  }

  /** Tells the peer why, and closes its socket unless the error is one that it can recover from. */
  refuse({ code, message, ref }: Omit<Refusal, 'type' | 'fatal'>): void {
    const fatal = isFatal(code);
    this.#traffic.refused(code);
    this.send({ type: 'error', code, message, fatal, ref });
    if (!fatal) return;
    // The words for a malformed message may quote it.
    this.#log.info({ peer: this.id, code, reason: code === 'malformed' ? undefined : message }, 'disconnected a peer');
    this.close(code === 'internal' ? CLOSE_INTERNAL : CLOSE_POLICY, code);
  }

  /** Stops listening to the peer, which is about to be refused. */
  detach(): void {
    this.#release();
  }

  close(status: number, reason: string): void {
    this.#socket.close(status, reason);
    this.#release();
  }

  /** Does work for this peer, and answers whatever it throws. */
  guard(work: () => void): void {
    if (!this.#handler) return;
    try {
      work();
    } catch (error) {
      if (error instanceof PeerError) {
        this.refuse(error);
        return;
      }
      this.#log.error({ err: error, peer: this.id }, 'failed on a message');
      this.refuse({ code: 'internal', message: 'The node failed on a message. This is its fault, not yours.' });
    }
  }

  #receive(data: Buffer, binary: boolean): void {
    this.#traffic.bytesIn += data.length;
    const limit = binary ? MAX_MESSAGE_BYTES : MAX_TEXT_BYTES;
    if (data.length === 0 || data.length > limit) {
      throw new PeerError('malformed', `A message has ${data.length} bytes, not 1 to ${limit}.`);
    }
    this.spend('bytes', data.length);
    if (binary) {
      readRecords(data, (record) => {
        this.spend('records', 1);
        this.#handler?.record(record);
      });
    } else {
      this.spend('text messages', 1);
      const request = parseRequest(data.toString());
      if (request.type === 'join') this.onJoin?.(request);
      this.#handler?.request(request);
    }
  }

  #release(deliberately = false): void {
    const handler = this.#handler;
    this.#handler = undefined;
    try {
      handler?.closed(deliberately);
    } catch (error) {
      this.#log.error({ err: error, peer: this.id }, 'failed on a departure');
    }
  }
}

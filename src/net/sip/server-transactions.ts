/** The answering side's transactions: RFC 3261, clause 17.2. A 2xx to an INVITE is repeated here too (13.3.1.4). */
import { LruMap } from '../../base/lru-map.ts';
import { Refusal } from '../seal.ts';
import { AmplificationGuard } from './amplification-guard.ts';
import { BadRequest, type Parsed, parseSip, type SipRequest, writeSip } from './message.ts';
import { type Reply, responseTo, returnPath } from './response.ts';
import { Backoff, type Path, T2, TIMEOUT, type Transmit } from './transport.ts';

/** Of INVITEs, and as many of all other requests. Past that the oldest is forgotten. */
export const MAX_TRANSACTIONS = 2048;
const TRYING_MS = 200;
/** An INVITE may ring for this long. */
const PROCEEDING_MS = 180_000;

/** A request, as the application sees it: once, however often it was sent. */
export interface Incoming {
  readonly request: Parsed<SipRequest>;
  readonly path: Path;
  /** Our side's tag: the request's To tag, or else a new one. */
  readonly tag: string;
  /** Does nothing, and is false, after a final response, which a CANCEL may have caused. */
  respond(reply: Reply, now: WallTime): boolean;
}

export interface ServerOptions {
  readonly transmit: Transmit;
  /** Text that nobody can guess. */
  newId(): string;
  /** The network whose addresses share one allowance. */
  networkOf(address: string): string;
  /** Gets every request but ACK and CANCEL. A `Refusal` from it is answered with 400. */
  onRequest(incoming: Incoming, now: WallTime): void;
  /** Gets the first ACK of each 2xx. */
  onAck(ack: Parsed<SipRequest>, now: WallTime): void;
}

interface Transaction {
  readonly incoming: Incoming;
  readonly startedAt: number;
  endsAt: number;
  response?: { status: number; bytes: Uint8Array };
  backoff?: Backoff;
  bytesSent: number;
}

/** Clause 17.2.3, in a form that also tells apart the requests of RFC 2543, whose branches need not differ. */
function keyOf({ via, from, callId, cseq }: Parsed<SipRequest>, { remote }: Path, method: string): string {
  const { host, port, parameters } = via;
  const tag = from.parameters.get('tag');
  return JSON.stringify([remote.address, host, port, parameters.get('branch'), tag, callId, cseq.number, method]);
}

/** An ACK of a 2xx has a branch of its own, but any ACK shows our tag. */
function ackKeyOf({ callId, cseq }: Parsed<SipRequest>, tag: string | undefined): string {
  return JSON.stringify([callId, cseq.number, tag]);
}

export class ServerTransactions {
  readonly #options: ServerOptions;
  readonly #allowance: AmplificationGuard;
  readonly #invites = new LruMap<Transaction>(MAX_TRANSACTIONS);
  readonly #others = new LruMap<Transaction>(MAX_TRANSACTIONS);
  readonly #unacknowledged = new LruMap<Transaction>(MAX_TRANSACTIONS);

  constructor(options: ServerOptions) {
    this.#options = options;
    this.#allowance = new AmplificationGuard(options.networkOf);
  }

  get size(): number {
    return this.#invites.size + this.#others.size;
  }

  /** Takes one message. Throws a `Refusal` for a bad one, having answered it if it could. */
  receive(bytes: Uint8Array, path: Path, now: WallTime): void {
    if (path.transport === 'UDP') this.#allowance.credit(path.remote.address, bytes.length, now);
    const request = this.#parse(bytes, path, now);
    if (request.method === 'ACK') {
      this.#acknowledge(request, now);
      return;
    }
    const table = request.method === 'INVITE' ? this.#invites : this.#others;
    const key = keyOf(request, path, request.method);
    const known = table.get(key);
    if (known) {
      this.#send(known, now, returnPath(request, path));
      return;
    }
    const cancelled = request.method === 'CANCEL' ? this.#invites.get(keyOf(request, path, 'INVITE')) : undefined;
    const tag = request.to.parameters.get('tag') ?? cancelled?.incoming.tag ?? this.#options.newId();
    const incoming: Incoming = { request, path, tag, respond: (reply, at) => this.#respond(transaction, reply, at) };
    const transaction: Transaction = { incoming, startedAt: now, endsAt: now + PROCEEDING_MS, bytesSent: 0 };
    table.set(key, transaction);
    if (request.method === 'CANCEL') {
      incoming.respond({ status: cancelled ? 200 : 481 }, now);
      cancelled?.incoming.respond({ status: 487 }, now);
    } else this.#handOver(incoming, now);
  }

  tick(now: WallTime): void {
    for (const table of [this.#invites, this.#others, this.#unacknowledged]) {
      for (const [key, { endsAt }] of table) if (now >= endsAt) table.delete(key);
    }
    for (const { response, startedAt, incoming } of this.#invites.values()) {
      if (!response && now - startedAt >= TRYING_MS) incoming.respond({ status: 100 }, now);
    }
    for (const transaction of this.#unacknowledged.values()) {
      if (transaction.backoff?.isDue(now)) this.#send(transaction, now);
    }
  }

  #parse(bytes: Uint8Array, path: Path, now: WallTime): Parsed<SipRequest> {
    try {
      const message = parseSip(bytes);
      if ('method' in message) return message;
      throw new Refusal('a SIP response to no request');
    } catch (error) {
      if (error instanceof BadRequest && error.request.method !== 'ACK') {
        const response = responseTo(error.request, path, this.#options.newId(), { status: error.status });
        this.#transmit(writeSip(response), returnPath(error.request, path), now);
      }
      throw error;
    }
  }

  #handOver(incoming: Incoming, now: WallTime): void {
    try {
      this.#options.onRequest(incoming, now);
    } catch (error) {
      incoming.respond({ status: error instanceof Refusal ? 400 : 500 }, now);
      throw error;
    }
  }

  #respond(transaction: Transaction, reply: Reply, now: WallTime): boolean {
    if (Number(transaction.response?.status) >= 200) return false;
    const { request, path, tag } = transaction.incoming;
    transaction.response = { status: reply.status, bytes: writeSip(responseTo(request, path, tag, reply)) };
    if (reply.status >= 200) transaction.endsAt = now + TIMEOUT;
    if (reply.status >= 200 && request.method === 'INVITE') {
      // A 2xx is repeated over TCP too, since a later hop may be UDP.
      if (reply.status < 300 || path.transport === 'UDP') transaction.backoff = new Backoff(now, T2);
      this.#unacknowledged.set(ackKeyOf(request, tag), transaction);
    }
    this.#send(transaction, now);
    return true;
  }

  #acknowledge(ack: Parsed<SipRequest>, now: WallTime): void {
    const key = ackKeyOf(ack, ack.to.parameters.get('tag'));
    const transaction = this.#unacknowledged.get(key);
    if (!transaction) return;
    this.#unacknowledged.delete(key);
    const { request, path } = transaction.incoming;
    // Only a tag that we made up for this very response shows that it arrived where it was wanted.
    if (!request.to.parameters.has('tag')) this.#allowance.credit(path.remote.address, transaction.bytesSent, now);
    if (Number(transaction.response?.status) < 300) this.#options.onAck(ack, now);
  }

  #send(transaction: Transaction, now: WallTime, to?: Path): void {
    const { response, incoming } = transaction;
    if (response && this.#transmit(response.bytes, to ?? returnPath(incoming.request, incoming.path), now)) {
      transaction.bytesSent += response.bytes.length;
    }
  }

  #transmit(bytes: Uint8Array, path: Path, now: WallTime): boolean {
    const mayGo = path.transport === 'TCP' || this.#allowance.spend(path.remote.address, bytes.length, now);
    if (mayGo) this.#options.transmit(bytes, path);
    return mayGo;
  }
}

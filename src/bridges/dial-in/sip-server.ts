/** The SIP server of dial-in: it sorts messages to their calls, and decides which new ones there is room for. */
import { LruMap } from '../../base/lru-map.ts';
import { networkOf } from '../../net/sip/amplification-guard.ts';
import { ClientTransactions } from '../../net/sip/client-transactions.ts';
import { dialogKey } from '../../net/sip/dialog.ts';
import { leadingLineEnds } from '../../net/sip/message.ts';
import { objectionTo } from '../../net/sip/objections.ts';
import type { Reply } from '../../net/sip/response.ts';
import { type Incoming, ServerTransactions } from '../../net/sip/server-transactions.ts';
import type { Path, Transmit } from '../../net/sip/transport.ts';
import { identify } from './identity.ts';
import { MAX_CALLS } from './limits.ts';
import { METHODS, OPTION_TAGS, READY, type Signalling, SipCall } from './sip-call.ts';

const FULL = 'Every line is busy.';

export interface SwitchboardOptions {
  readonly transmit: Transmit;
  /** Text that nobody can guess. */
  newId(): string;
  /** Answer it or hang up, now or later. */
  onCall(call: SipCall, now: WallTime): void;
}

function isResponse(bytes: Uint8Array): boolean {
  const start = leadingLineEnds(bytes);
  return String.fromCharCode(...bytes.subarray(start, start + 4)).toUpperCase() === 'SIP/';
}

export class DialInSipServer {
  readonly #options: SwitchboardOptions;
  readonly #signalling: Signalling;
  readonly #transactions: ServerTransactions;
  /** Oldest first. Those that are over stay until the next tick. */
  readonly #calls = new Map<string, SipCall>();
  /** Calls that were ended before their ACK. */
  readonly #owedBye = new LruMap<SipCall>(MAX_CALLS);
  #closedBecause: string | undefined;

  constructor(options: SwitchboardOptions) {
    const { transmit, newId } = options;
    this.#options = options;
    this.#signalling = { transmit, newId, requests: new ClientTransactions(transmit) };
    this.#transactions = new ServerTransactions({
      transmit,
      newId,
      networkOf,
      onRequest: (incoming, now) => this.#sort(incoming, now),
      onAck: (ack, now) => {
        const key = dialogKey(ack, ack.to.parameters.get('tag'));
        (this.#calls.get(key) ?? this.#owedBye.get(key))?.acknowledged(ack, now);
      },
    });
  }

  /** Whether a request of ours, such as a BYE, has yet to be sent or answered. */
  get isWaiting(): boolean {
    const calls = [...this.#calls.values(), ...this.#owedBye.values()];
    return this.#signalling.requests.isWaiting || calls.some(({ owesBye }) => owesBye);
  }

  /** Takes one message. Throws a `Refusal` for a bad one. */
  receive(bytes: Uint8Array, path: Path, now: WallTime): void {
    if (isResponse(bytes)) this.#signalling.requests.receive(bytes, now);
    else this.#transactions.receive(bytes, path, now);
  }

  tick(now: WallTime): void {
    this.#transactions.tick(now);
    this.#signalling.requests.tick(now);
    for (const [key, call] of this.#calls) {
      if (call.isOver) this.#calls.delete(key);
      else call.tick(now);
      if (call.owesBye) this.#owedBye.set(key, call);
    }
    for (const [key, call] of this.#owedBye) {
      if (call.owesBye) call.tick(now);
      else this.#owedBye.delete(key);
    }
  }

  /** Hangs up on every call, and takes no more. */
  close(reason: string, now: WallTime): void {
    this.#closedBecause = reason;
    for (const call of this.#calls.values()) call.hangUp(reason, now);
  }

  #sort(incoming: Incoming, now: WallTime): void {
    const { request, tag } = incoming;
    const objection = objectionTo(request, METHODS, OPTION_TAGS);
    const key = dialogKey(request, tag);
    const call = this.#calls.get(key);
    const isNew = !request.to.parameters.has('tag');
    if (objection) incoming.respond(objection, now);
    else if (call && !call.isOver) call.receive(incoming, now);
    else if (isNew && request.method === 'OPTIONS') incoming.respond(this.#readiness(incoming), now);
    else if (!isNew || request.method !== 'INVITE') incoming.respond({ status: 481 }, now);
    else if ([...this.#calls.values()].some((other) => !other.isOver && other.isTwinOf(request)))
      incoming.respond({ status: 482 }, now);
    else this.#ring(key, new SipCall(incoming, this.#signalling), now);
  }

  /** OPTIONS gets the status that an INVITE would (RFC 3261, 11.2), by which a PBX chooses among its trunks. */
  #readiness({ request, path }: Incoming): Reply {
    return this.#roomFor(identify(request, path.remote.address).source) ? READY : { status: 503 };
  }

  #ring(key: string, call: SipCall, now: WallTime): void {
    const room = this.#roomFor(call.identity.source);
    if (!room) {
      call.hangUp(this.#closedBecause ?? FULL, now);
      return;
    }
    room.takenFrom?.hangUp(FULL, now);
    this.#calls.set(key, call);
    this.#options.onCall(call, now);
  }

  /** With every line taken, the source that holds most of them without a PIN gives up its oldest. */
  #roomFor(newcomer: string): { takenFrom?: SipCall } | undefined {
    if (this.#closedBecause) return undefined;
    const calls = [...this.#calls.values()].filter(({ isOver }) => !isOver);
    if (calls.length < MAX_CALLS) return {};
    const strangers = new Map<string, SipCall[]>();
    for (const call of calls.filter(({ isKnown }) => !isKnown)) {
      const { source } = call.identity;
      if (!strangers.get(source)?.push(call)) strangers.set(source, [call]);
    }
    const [most = []] = [...strangers.values()].sort((a, b) => b.length - a.length);
    return most.length > (strangers.get(newcomer)?.length ?? 0) + 1 ? { takenFrom: most[0] } : undefined;
  }
}

/** The asking side's transactions: RFC 3261, clause 17.1. */
import { Refusal } from '../seal.ts';
import {
  type Header,
  headerLines,
  type Parsed,
  parseSip,
  readEssentials,
  type SipRequest,
  type SipResponse,
  writeSip,
} from './message.ts';
import { Backoff, type Path, T2, TIMEOUT, type Transmit } from './transport.ts';

/**
 * Gets each provisional response and the final one, or undefined if none comes in time. Every copy of a 2xx to an
 * INVITE is passed on, because each needs an ACK from the application.
 */
export type OnResponse = (response: Parsed<SipResponse> | undefined, now: WallTime) => void;

interface Transaction {
  readonly request: Parsed<SipRequest>;
  readonly path: Path;
  readonly onResponse: OnResponse;
  backoff: Backoff | undefined;
  endsAt: number;
  isAnswered: boolean;
}

function keyOf({ via, cseq }: Parsed): string {
  return `${via.parameters.get('branch')} ${cseq.method}`;
}

/** Clause 17.1.1.3. */
function ackOfFailure(invite: Parsed<SipRequest>, response: SipResponse): SipRequest {
  const copied = invite.headers.filter(([name]) => /^(Via|Max-Forwards|Route|From|Call-ID)$/i.test(name));
  const own: Header[] = [
    ['To', headerLines(response, 'To')[0]],
    ['CSeq', `${invite.cseq.number} ACK`],
  ];
  return { method: 'ACK', uri: invite.uri, headers: [...copied, ...own], body: new Uint8Array() };
}

export class ClientTransactions {
  readonly #transmit: Transmit;
  readonly #transactions = new Map<string, Transaction>();

  constructor(transmit: Transmit) {
    this.#transmit = transmit;
  }

  /** Whether any request has yet to get its final response. */
  get isWaiting(): boolean {
    return [...this.#transactions.values()].some(({ isAnswered }) => !isAnswered);
  }

  /** Sends the request, and over UDP repeats it. The result abandons it. */
  start(message: SipRequest, path: Path, now: WallTime, onResponse: OnResponse): () => void {
    const request = { ...message, ...readEssentials(message) };
    const longest = request.method === 'INVITE' ? TIMEOUT : T2;
    const backoff = path.transport === 'UDP' ? new Backoff(now, longest) : undefined;
    const key = keyOf(request);
    this.#transactions.set(key, { request, path, onResponse, backoff, endsAt: now + TIMEOUT, isAnswered: false });
    this.#transmit(writeSip(request), path);
    return () => void this.#transactions.delete(key);
  }

  /** Takes one message. Throws a `Refusal` for a bad one. */
  receive(bytes: Uint8Array, now: WallTime): void {
    const response = parseSip(bytes);
    const transaction = this.#transactions.get(keyOf(response));
    if ('method' in response || !transaction) throw new Refusal('a SIP message that answers no open request');
    const { request, path, isAnswered } = transaction;
    const isInvite = request.method === 'INVITE';
    if (isInvite || response.status >= 200) transaction.backoff = undefined;
    else transaction.backoff?.slowDown();
    if (isInvite && response.status >= 300) this.#transmit(writeSip(ackOfFailure(request, response)), path);
    if (isAnswered && !(isInvite && response.status >= 200 && response.status < 300)) return;
    if (response.status >= 200) transaction.isAnswered = true;
    // While an INVITE rings, it is for the application to give up.
    if (isInvite && !isAnswered) transaction.endsAt = response.status < 200 ? Number.POSITIVE_INFINITY : now + TIMEOUT;
    transaction.onResponse(response, now);
  }

  tick(now: WallTime): void {
    for (const [key, { request, path, backoff, endsAt, isAnswered, onResponse }] of this.#transactions) {
      if (now >= endsAt) {
        this.#transactions.delete(key);
        if (!isAnswered) onResponse(undefined, now);
      } else if (backoff?.isDue(now)) this.#transmit(writeSip(request), path);
    }
  }
}

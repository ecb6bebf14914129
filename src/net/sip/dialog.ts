/** A dialog as the called side keeps it: RFC 3261, clause 12. */
import { type Endpoint, formatEndpoint } from '../endpoint.ts';
import { Refusal } from '../seal.ts';
import { parseNameAddress, parseUri } from './fields.ts';
import { type Header, headerLines, headerList, type Parsed, type SipMessage, type SipRequest } from './message.ts';
import { returnPath } from './response.ts';
import type { Incoming } from './server-transactions.ts';
import type { Path } from './transport.ts';

/** `tag` is the called side's. */
export function dialogKey({ callId, from }: Parsed<SipRequest>, tag: string | undefined): string {
  return JSON.stringify([callId, from.parameters.get('tag'), tag]);
}

export function contactOf(local: Endpoint, { transport }: Path): Header {
  return ['Contact', `<sip:${formatEndpoint(local)}${transport === 'TCP' ? ';transport=tcp' : ''}>`];
}

function targetOf(message: SipMessage): string | undefined {
  const [contact] = headerList(message, 'Contact');
  return contact === undefined ? undefined : parseNameAddress(contact).uri;
}

export class Dialog {
  /** Our requests go the way that the peer's latest came. A Contact or a route could name anybody. */
  path: Path;
  readonly #fields: Header[];
  readonly #routes: string[];
  /** The first route, if it is a strict router of RFC 2543. */
  readonly #strictRouter: string | undefined;
  #target: string;
  #remoteSequence: number;
  #localSequence = 0;

  /** Throws a `Refusal` for a faulty Contact or Record-Route. */
  constructor({ request, path, tag }: Incoming) {
    this.path = returnPath(request, path);
    this.#fields = [
      ['From', `${headerLines(request, 'To')[0]};tag=${tag}`],
      ['To', headerLines(request, 'From')[0]],
      ['Call-ID', request.callId],
    ];
    this.#routes = headerList(request, 'Record-Route');
    const first = this.#routes.length > 0 ? parseNameAddress(this.#routes[0]).uri : undefined;
    this.#strictRouter = first && !parseUri(first)?.parameters.has('lr') ? first : undefined;
    this.#target = targetOf(request) ?? request.from.uri;
    this.#remoteSequence = request.cseq.number;
  }

  /** Takes note of a request in the dialog. False if it is out of order (12.2.2). */
  accept({ request, path }: Incoming): boolean {
    if (request.cseq.number < this.#remoteSequence) return false;
    this.#remoteSequence = request.cseq.number;
    this.path = returnPath(request, path);
    return true;
  }

  /** Takes the peer's message of an INVITE or UPDATE that has succeeded (12.2). A faulty Contact changes nothing. */
  retarget(message: SipMessage): void {
    try {
      this.#target = targetOf(message) ?? this.#target;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }

  /** Clause 12.2.1.1. */
  request(
    method: string,
    local: Endpoint,
    branch: string,
    more: Header[] = [],
    body: Uint8Array = new Uint8Array(),
  ): SipRequest {
    const routes = this.#strictRouter ? [...this.#routes.slice(1), `<${this.#target}>`] : this.#routes;
    const headers: Header[] = [
      ['Via', `SIP/2.0/${this.path.transport} ${formatEndpoint(local)};rport;branch=z9hG4bK${branch}`],
      ['Max-Forwards', '70'],
      ...routes.map((route): Header => ['Route', route]),
      ...this.#fields,
      ['CSeq', `${++this.#localSequence} ${method}`],
      ...more,
    ];
    return { method, uri: this.#strictRouter ?? this.#target, headers, body };
  }
}

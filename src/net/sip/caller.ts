/** Finds a hall and its nearest agent by an INVITE with no body, and calls again when that agent stops answering. */
import { type Endpoint, formatEndpoint } from '../endpoint.ts';
import type { ServedHall } from '../sdp/served-hall.ts';
import { checkSeal, fromHex, Refusal, type Sealer } from '../seal.ts';
import { acceptOffer, SDP_TYPE, SEAL_HEADER, sealOf } from './bodies.ts';
import { ClientTransactions } from './client-transactions.ts';
import { parseNameAddress, parseUri } from './fields.ts';
import {
  type Header,
  headerLines,
  headerList,
  type Parsed,
  type SipRequest,
  type SipResponse,
  writeSip,
} from './message.ts';
import { type Path, SIP_PORT, type Transmit } from './transport.ts';

/** A call that is unanswered for this long gives way to a new one, which routing may take elsewhere. */
const RING_MS = 2000;
const PROBE_MS = 1000;
/** The agent may be streamed at for this long after a probe that it answered. */
const CONSENT_MS = 4000;

export interface CallerOptions {
  readonly local: Endpoint;
  /** Usually an anycast address. */
  readonly server: Endpoint;
  readonly transmit: Transmit;
  readonly sealer?: Sealer;
  newId(): string;
}

interface Call {
  readonly id: string;
  readonly tag: string;
  cseq: number;
  remote: Endpoint;
  to: string;
  /** When the call is given up, unless the agent has been heard by then. */
  endsAt: number;
  /** Abandons each open request. */
  readonly open: Set<() => void>;
  answered?: { readonly hall: ServedHall; readonly ack: Uint8Array; probeAt: number; isHeard: boolean };
}

export class Caller {
  readonly transactions: ClientTransactions;
  /** The status of the latest refusal, if a server has refused a call. */
  refusedWith: number | undefined;
  readonly #options: CallerOptions;
  #call: Call | undefined;

  constructor(options: CallerOptions) {
    this.#options = options;
    this.transactions = new ClientTransactions(options.transmit);
  }

  /** The hall, once its agent has answered at its own address. It is the same object until the caller calls again. */
  get found(): ServedHall | undefined {
    return this.#call?.answered?.isHeard ? this.#call.answered.hall : undefined;
  }

  tick(now: WallTime): void {
    this.transactions.tick(now);
    if (!this.#call || now >= this.#call.endsAt) this.#dial(now);
    else this.#probe(this.#call, now);
  }

  /** Says goodbye once, and does not wait for an answer. */
  close(): void {
    const call = this.#call;
    this.#call = undefined;
    for (const abandon of call?.open ?? []) abandon();
    if (call?.answered) this.#options.transmit(writeSip(this.#request(call, 'BYE', ++call.cseq)), this.#path(call));
  }

  #dial(now: WallTime): void {
    this.close();
    const { server, local, newId } = this.#options;
    const to = `<sip:${formatEndpoint(server)}>`;
    const call: Call = {
      id: newId(),
      tag: newId(),
      cseq: 1,
      remote: server,
      to,
      endsAt: now + RING_MS,
      open: new Set(),
    };
    this.#call = call;
    const invite = this.#request(call, 'INVITE', 1, [['Contact', `<sip:${formatEndpoint(local)}>`]]);
    const abandon = this.transactions.start(invite, this.#path(call), now, (response, at) => {
      if (!response || response.status < 200) return;
      if (response.status < 300) this.#accept(call, response, at);
      else this.refusedWith = response.status;
    });
    call.open.add(abandon);
  }

  #accept(call: Call, response: Parsed<SipResponse>, now: WallTime): void {
    if (!call.answered) {
      const { sealer, local } = this.#options;
      const seal = fromHex(headerLines(response, SEAL_HEADER)[0] ?? '');
      if (sealer) checkSeal(seal, fromHex(sealOf(call.id, response.body, sealer)));
      const { hall, answer } = acceptOffer(response.body, local.address);
      const contact = parseUri(parseNameAddress(headerList(response, 'Contact')[0] ?? '').uri);
      if (!contact || contact.host !== hall.agent.address)
        throw new Refusal('a SIP answer that names no agent of its own');
      call.remote = { address: contact.host, port: contact.port ?? SIP_PORT };
      call.to = headerLines(response, 'To')[0];
      call.endsAt = now + CONSENT_MS;
      const ack = writeSip({ ...this.#request(call, 'ACK', 1, [['Content-Type', SDP_TYPE]]), body: answer });
      call.answered = { hall, ack, probeAt: now, isHeard: false };
    }
    this.#options.transmit(call.answered.ack, this.#path(call));
    this.#probe(call, now);
  }

  #probe(call: Call, now: WallTime): void {
    const { answered } = call;
    if (!answered || now < answered.probeAt) return;
    answered.probeAt = now + PROBE_MS;
    const probe = this.#request(call, 'OPTIONS', ++call.cseq);
    const abandon = this.transactions.start(probe, this.#path(call), now, (response) => {
      if (response && response.status < 200) return;
      call.open.delete(abandon);
      abandon();
      // The agent has started afresh, perhaps with another format.
      if (response?.status === 481) call.endsAt = now;
      if (response?.status !== 200) return;
      answered.isHeard = true;
      call.endsAt = Math.max(call.endsAt, now + CONSENT_MS);
    });
    call.open.add(abandon);
  }

  #path({ remote }: Call): Path {
    return { transport: 'UDP', local: this.#options.local, remote };
  }

  #request(call: Call, method: string, cseq: number, more: Header[] = []): SipRequest {
    const local = formatEndpoint(this.#options.local);
    const headers: Header[] = [
      ['Via', `SIP/2.0/UDP ${local};rport;branch=z9hG4bK${this.#options.newId()}`],
      ['Max-Forwards', '70'],
      ['From', `<sip:${local}>;tag=${call.tag}`],
      ['To', call.to],
      ['Call-ID', call.id],
      ['CSeq', `${cseq} ${method}`],
      ...more,
    ];
    return { method, uri: `sip:${formatEndpoint(call.remote)}`, headers, body: new Uint8Array() };
  }
}

/** The SIP server beside an agent. It says where the hall and the agent are, and never sends media to a caller. */

import { LruMap } from '../../base/lru-map.ts';
import type { Endpoint } from '../endpoint.ts';
import { SdpError } from '../sdp/sdp.ts';
import type { ServedHall } from '../sdp/served-hall.ts';
import type { Sealer } from '../seal.ts';
import { answerOffer, makeOffer, SDP_TYPE, SEAL_HEADER, sealOf } from './bodies.ts';
import { sessionIn } from './content.ts';
import { contactOf, dialogKey } from './dialog.ts';
import type { Header } from './message.ts';
import { ACCEPT, objectionTo } from './objections.ts';
import { type Reply, warning } from './response.ts';
import { type Incoming, type ServerOptions, ServerTransactions } from './server-transactions.ts';

/** Of dialogs that await their ACK, and as many that have had it. A caller whose dialog is displaced calls again. */
const MAX_DIALOGS = 4096;
const METHODS = ['INVITE', 'ACK', 'CANCEL', 'BYE', 'OPTIONS'];
const ALLOW: Header = ['Allow', METHODS.join(', ')];

export interface ReceptionOptions extends Pick<ServerOptions, 'transmit' | 'newId' | 'networkOf'> {
  readonly hall: ServedHall;
  /** This server's unicast address. A dialog goes on there, since anycast may come to mean another agent. */
  readonly contact: Endpoint;
  readonly sealer?: Sealer;
}

interface Dialog {
  cseq: number;
  /** Counts the descriptions given, as their `o=` lines must. */
  version: number;
}

export class AgentSipServer {
  readonly transactions: ServerTransactions;
  readonly #options: ReceptionOptions;
  readonly #unconfirmed = new LruMap<Dialog>(MAX_DIALOGS);
  readonly #confirmed = new LruMap<Dialog>(MAX_DIALOGS);

  constructor(options: ReceptionOptions) {
    this.#options = options;
    this.transactions = new ServerTransactions({
      ...options,
      onRequest: (incoming, now) =>
        incoming.respond(objectionTo(incoming.request, METHODS) ?? this.#reply(incoming), now),
      onAck: (ack) => this.#confirm(dialogKey(ack, ack.to.parameters.get('tag'))),
    });
  }

  #confirm(key: string): Dialog | undefined {
    const dialog = this.#confirmed.get(key) ?? this.#unconfirmed.get(key);
    this.#unconfirmed.delete(key);
    if (dialog) this.#confirmed.set(key, dialog);
    return dialog;
  }

  #reply(incoming: Incoming): Reply {
    const { request, tag } = incoming;
    const key = dialogKey(request, tag);
    const isInDialog = request.to.parameters.has('tag') || request.method === 'BYE';
    const dialog = isInDialog ? this.#confirm(key) : { cseq: request.cseq.number, version: 0 };
    if (!dialog) return { status: 481 };
    if (request.cseq.number < dialog.cseq) return { status: 500 };
    dialog.cseq = request.cseq.number;

    if (request.method === 'OPTIONS') return { status: 200, headers: [ALLOW, ACCEPT] };
    if (request.method === 'BYE') {
      this.#confirmed.delete(key);
      return { status: 200 };
    }
    const reply = this.#describe(incoming, ++dialog.version);
    if (reply.status === 200 && !isInDialog) this.#unconfirmed.set(key, dialog);
    return reply;
  }

  #describe({ request, path }: Incoming, version: number): Reply {
    const { hall, contact, sealer } = this.#options;
    try {
      const offer = sessionIn(request);
      const body = offer.length > 0 ? answerOffer(offer, hall, version) : makeOffer(hall, version);
      const headers: Header[] = [contactOf(contact, path), ['Content-Type', SDP_TYPE], ALLOW];
      if (sealer) headers.push([SEAL_HEADER, sealOf(request.callId, body, sealer)]);
      return { status: 200, headers, body };
    } catch (error) {
      if (!(error instanceof SdpError)) throw error;
      return { status: 488, headers: [warning(contact, error.message)] };
    }
  }
}

/** One call's signalling, from the INVITE to the BYE. It has no clock. */

import type { Endpoint } from '../../net/endpoint.ts';
import { KEY_BODY_TYPES, keyInBody } from '../../net/rtp/payloads/dtmf.ts';
import { SdpError } from '../../net/sdp/sdp.ts';
import { Refusal } from '../../net/seal.ts';
import { SDP_TYPE } from '../../net/sip/bodies.ts';
import type { ClientTransactions } from '../../net/sip/client-transactions.ts';
import { bodyTypeOf, sessionIn } from '../../net/sip/content.ts';
import { contactOf, Dialog } from '../../net/sip/dialog.ts';
import { type Header, type Parsed, type SipRequest, type SipResponse, writeSip } from '../../net/sip/message.ts';
import { ACCEPT } from '../../net/sip/objections.ts';
import { type Reply, warning } from '../../net/sip/response.ts';
import type { Incoming } from '../../net/sip/server-transactions.ts';
import { SessionTimer, TIMER } from '../../net/sip/session-timer.ts';
import { TIMEOUT, type Transmit } from '../../net/sip/transport.ts';
import { type Identity, identify } from './identity.ts';
import { NAT_PROOF_MS, PROBE_MS } from './limits.ts';
import { type Agreement, type LocalMedia, Negotiation } from './negotiation.ts';

export const METHODS = ['INVITE', 'ACK', 'CANCEL', 'BYE', 'OPTIONS', 'INFO', 'UPDATE'];
export const OPTION_TAGS = [TIMER];
const ALLOW: Header = ['Allow', METHODS.join(', ')];
const SUPPORTED: Header = ['Supported', OPTION_TAGS.join(', ')];
export const READY: Reply = { status: 200, headers: [ALLOW, ACCEPT, SUPPORTED] };
/** How room systems ask for a key frame (RFC 5168). */
const VIDEO_CONTROL_TYPE = 'application/media_control+xml';
const FAST_UPDATE =
  '<?xml version="1.0" encoding="utf-8"?><media_control><vc_primitive><to_encoder><picture_fast_update/></to_encoder></vc_primitive></media_control>';
const FAST_UPDATE_MS = 2000;

/** What a call is connected to. */
export interface Line {
  /** When the latest RTP or RTCP came. */
  readonly heardAt: number;
  /** Media may flow like this. It first comes with the ACK. */
  agreed(agreement: Agreement, now: WallTime): void;
  pressed(key: string, now: WallTime): void;
  keyFrameWanted(): void;
  /** Something that the operator should mend, for the log. The call goes on. */
  troubled(words: string): void;
  /** Once. `reason` is for the log. */
  ended(reason: string, now: WallTime): void;
}

export interface Signalling {
  readonly requests: ClientTransactions;
  readonly transmit: Transmit;
  newId(): string;
}

/** A 200 to an INVITE that awaits its ACK. */
interface Unacknowledged {
  readonly sequence: number;
  readonly until: number;
  /** It holds our offer, so the ACK must bring the answer. */
  readonly offers: boolean;
  /** Takes effect with the ACK. */
  readonly agreement?: Agreement;
}

export class SipCall {
  readonly identity: Identity;
  /** It has given a right PIN, so no newer call displaces it. */
  isKnown = false;
  isOver = false;
  readonly #invite: Incoming;
  readonly #dialog: Dialog;
  readonly #signalling: Signalling;
  readonly #timer = new SessionTimer();
  #connected: { line: Line; negotiation: Negotiation; contact: Endpoint } | undefined;
  #unacknowledged: Unacknowledged | undefined;
  #isConfirmed = false;
  #byeReason: string | undefined;
  /** The addresses of the latest agreement that we may not send to. */
  #barred: readonly (string | undefined)[] = [];
  /** Since when the audio has had such an address, until the caller's own media shows the way. */
  #unproven: { address: string; since: number } | undefined;
  #probeAt = Number.POSITIVE_INFINITY;
  #fastUpdateAt = Number.NEGATIVE_INFINITY;

  /** Throws a `Refusal` for a faulty INVITE. */
  constructor(invite: Incoming, signalling: Signalling) {
    this.#invite = invite;
    this.#dialog = new Dialog(invite);
    this.#signalling = signalling;
    this.identity = identify(invite.request, invite.path.remote.address);
  }

  /** Where its latest request came from. */
  get remote(): Endpoint {
    return this.#dialog.path.remote;
  }

  /** Connects it to `line`, which is told at once if the call has been cancelled or its offer will not do. */
  answer(local: LocalMedia, line: Line, now: WallTime): void {
    const contact = { address: local.address, port: this.#invite.path.local.port };
    if (this.isOver) {
      line.ended('It ended before it was answered.', now);
      return;
    }
    this.#connected = { line, contact, negotiation: new Negotiation(local) };
    const { reply, trouble } = this.#negotiate(this.#invite, now);
    if (!this.#invite.respond(reply, now)) this.#end('The caller cancelled.', now);
    else if (trouble) this.#end(trouble, now);
  }

  /** It is over, but its BYE must wait for the ACK, or until none can come (RFC 3261, 15). */
  get owesBye(): boolean {
    return this.#byeReason !== undefined;
  }

  /** Whether this is its INVITE again, forked and come by another way (8.2.2.2). */
  isTwinOf({ callId, from, cseq }: Parsed<SipRequest>): boolean {
    const own = this.#invite.request;
    const isSameCaller = callId === own.callId && from.parameters.get('tag') === own.from.parameters.get('tag');
    return isSameCaller && cseq.number === own.cseq.number;
  }

  /** Refuses it, if it is not yet answered. */
  hangUp(reason: string, now: WallTime): void {
    if (this.isOver) return;
    if (this.#connected) this.#byeReason = reason;
    else this.#invite.respond({ status: 503, headers: [warning(this.#dialog.path.local, reason)] }, now);
    if (this.#isConfirmed) this.#sayBye(now);
    this.#end(reason, now);
  }

  /** For a caller who heeds no RTCP feedback. */
  askForKeyFrame(now: WallTime): void {
    if (this.isOver || now < this.#fastUpdateAt) return;
    this.#fastUpdateAt = now + FAST_UPDATE_MS;
    const info = this.#request('INFO', [['Content-Type', VIDEO_CONTROL_TYPE]], new TextEncoder().encode(FAST_UPDATE));
    this.#signalling.requests.start(info, this.#dialog.path, now, (response) => {
      if (!response || response.status >= 300) this.#fastUpdateAt = Number.POSITIVE_INFINITY;
    });
  }

  /** Answers a request within the dialog. */
  receive(incoming: Incoming, now: WallTime): void {
    const { method } = incoming.request;
    const before = this.remote.address;
    const isInOrder = this.#dialog.accept(incoming);
    if (this.remote.address !== before) this.#connected?.negotiation.callerMoved();
    if (!isInOrder) incoming.respond({ status: 500 }, now);
    else if (method === 'OPTIONS') incoming.respond(READY, now);
    else if (method === 'INFO') incoming.respond(this.#inform(incoming.request, now), now);
    else if (method === 'BYE') {
      incoming.respond({ status: 200 }, now);
      this.#end('The caller hung up.', now);
    } else if (this.#unacknowledged && (method === 'INVITE' || sessionIn(incoming.request).length > 0)) {
      incoming.respond({ status: 491 }, now);
    } else {
      const { reply, trouble } = this.#negotiate(incoming, now);
      incoming.respond(reply, now);
      if (trouble) this.#connected?.line.troubled(`A change to a call was refused. ${trouble}`);
    }
  }

  acknowledged(ack: Parsed<SipRequest>, now: WallTime): void {
    const waiting = this.#unacknowledged;
    if (!this.#connected || waiting?.sequence !== ack.cseq.number) return;
    const { line, negotiation } = this.#connected;
    this.#unacknowledged = undefined;
    if (!this.#isConfirmed) this.#probeAt = now + PROBE_MS;
    this.#isConfirmed = true;
    this.#sayBye(now);
    if (this.isOver) return;
    try {
      const agreement = waiting.offers ? negotiation.accept(sessionIn(ack)) : waiting.agreement;
      if (agreement) this.#follow(agreement, line, now);
    } catch (error) {
      if (!(error instanceof SdpError || error instanceof Refusal)) throw error;
      this.hangUp(`The answer in the ACK will not do: ${error.message}.`, now);
    }
  }

  tick(now: WallTime): void {
    if (this.#unacknowledged && now >= this.#unacknowledged.until) {
      this.hangUp('No ACK came.', now);
      this.#sayBye(now);
    }
    if (now >= this.#timer.expiresAt) this.#dropIfSilent('The session was not refreshed.', now);
    this.#dropIfUnreachable(now);
    if (this.isOver) return;
    this.#refresh(now);
    if (now < this.#probeAt) return;
    this.#probeAt = now + PROBE_MS;
    this.#ask(this.#request('OPTIONS'), now);
  }

  #follow(agreement: Agreement, line: Line, now: WallTime): void {
    const { audio, video } = agreement;
    const barred = [audio.barred, video?.barred];
    for (const address of new Set(barred)) {
      if (address && !this.#barred.includes(address))
        line.troubled(`A call's media address ${address} is not in --sip-allow. Add it, unless it is behind a NAT.`);
    }
    if (!audio.barred || !audio.weSend) this.#unproven = undefined;
    else if (audio.barred !== this.#barred[0]) this.#unproven = { address: audio.barred, since: now };
    this.#barred = barred;
    line.agreed(agreement, now);
  }

  /** Such a caller hears nothing, and no key of theirs arrives. The BYE tells their PBX why. */
  #dropIfUnreachable(now: WallTime): void {
    const unproven = this.#unproven;
    if (!unproven || now - unproven.since < NAT_PROOF_MS) return;
    this.#unproven = undefined;
    if ((this.#connected?.line.heardAt ?? 0) < unproven.since)
      this.hangUp(`No media came, and the media address ${unproven.address} is not in --sip-allow.`, now);
  }

  #refresh(now: WallTime): void {
    const headers = this.#timer.takeRefresh(now);
    if (!headers || !this.#connected) return;
    const update = this.#request('UPDATE', [contactOf(this.#connected.contact, this.#dialog.path), ...headers]);
    this.#ask(update, now, (response, at) => {
      this.#timer.refreshed(response, at);
      if (response.status >= 200 && response.status < 300) this.#dialog.retarget(response);
    });
  }

  /** Sends a request whose failure shows that the caller is gone (RFC 3261, 12.2.1.2). */
  #ask(request: SipRequest, now: WallTime, onResponse?: (response: SipResponse, now: WallTime) => void): void {
    this.#signalling.requests.start(request, this.#dialog.path, now, (response, at) => {
      const isLost = !response || response.status === 408 || response.status === 481;
      if (isLost) this.#dropIfSilent('The caller has vanished.', at);
      else onResponse?.(response, at);
    });
  }

  /** Some phones answer any OPTIONS badly, or forget to refresh, so media that still comes has the last word. */
  #dropIfSilent(reason: string, now: WallTime): void {
    if (now - (this.#connected?.line.heardAt ?? 0) >= PROBE_MS) this.hangUp(reason, now);
  }

  /** An INVITE, or an UPDATE (RFC 3311). */
  #negotiate({ request, path }: Incoming, now: WallTime): { reply: Reply; trouble?: string } {
    if (!this.#connected) return { reply: { status: 491 } };
    const { line, negotiation, contact } = this.#connected;
    const succeed = (): Header[] => {
      this.#dialog.retarget(request);
      return [contactOf(contact, path), ALLOW, SUPPORTED, ...this.#timer.answer(request, now)];
    };
    const offer = sessionIn(request);
    const hasOffer = offer.length > 0;
    if (!hasOffer && request.method === 'UPDATE') return { reply: { status: 200, headers: succeed() } };
    try {
      const { body, agreement } = hasOffer
        ? negotiation.answer(offer)
        : { body: negotiation.offer(), agreement: undefined };
      if (request.method === 'INVITE') {
        const waiting = { sequence: request.cseq.number, until: now + TIMEOUT, offers: !hasOffer };
        this.#unacknowledged = this.#isConfirmed ? waiting : { ...waiting, agreement };
      }
      if (agreement && this.#isConfirmed) this.#follow(agreement, line, now);
      return { reply: { status: 200, headers: [...succeed(), ['Content-Type', SDP_TYPE]], body } };
    } catch (error) {
      if (!(error instanceof SdpError)) throw error;
      const reply: Reply = { status: 488, headers: [warning(contact, error.message)] };
      return { reply, trouble: `Its offer will not do: ${error.message}.` };
    }
  }

  #inform(request: SipRequest, now: WallTime): Reply {
    const [type, text] = [bodyTypeOf(request), new TextDecoder().decode(request.body)];
    const line = this.#isConfirmed ? this.#connected?.line : undefined;
    if (KEY_BODY_TYPES.includes(type)) {
      const key = keyInBody(text);
      if (key) line?.pressed(key, now);
    } else if (type === VIDEO_CONTROL_TYPE) {
      if (text.includes('picture_fast_update')) line?.keyFrameWanted();
    } else if (text) return { status: 415, headers: [['Accept', [...KEY_BODY_TYPES, VIDEO_CONTROL_TYPE].join(', ')]] };
    return { status: 200 };
  }

  /** If one is owed. */
  #sayBye(now: WallTime): void {
    if (this.#byeReason === undefined) return;
    const { requests, transmit } = this.#signalling;
    const bye = this.#request('BYE', [['Reason', `SIP;text="${this.#byeReason.replace(/[^ !#-[\]-~]/g, ' ')}"`]]);
    this.#byeReason = undefined;
    // Without an ACK the source may be forged, and is sent no more than it must be.
    if (this.#isConfirmed) requests.start(bye, this.#dialog.path, now, () => {});
    else transmit(writeSip(bye), this.#dialog.path);
  }

  #request(method: string, headers: Header[] = [], body?: Uint8Array): SipRequest {
    const local = this.#connected?.contact ?? this.#invite.path.local;
    return this.#dialog.request(method, local, this.#signalling.newId(), [SUPPORTED, ...headers], body);
  }

  #end(reason: string, now: WallTime): void {
    if (this.isOver) return;
    this.isOver = true;
    this.#connected?.line.ended(reason, now);
  }
}

/** One call's offers and answers (RFC 3264): a stream of audio, and perhaps one of video. */
import { canonicalAddress, type Endpoint, isMulticast, isUnspecified } from '../../net/endpoint.ts';
import {
  type Attribute,
  attribute,
  feedbackFor,
  type MediaDescription,
  type MediaFormat,
  parseSdp,
  SdpError,
  type SessionDescription,
  writeSdp,
} from '../../net/sdp/sdp.ts';
import { answerFormats, chooseFormat, type Kind, OFFERED } from './formats.ts';
import { PayloadNumbers } from './payload-numbers.ts';

const MAX_STREAMS = 16;
const PROTOCOLS = ['RTP/AVP', 'RTP/AVPF'];
/** By whether it sends, plus two if it receives. */
const DIRECTIONS = ['inactive', 'sendonly', 'recvonly', 'sendrecv'];
const KEY_REQUESTS = ['nack pli', 'ccm fir'];

export interface Stream {
  /** What we send, as the caller describes it. */
  readonly format: MediaFormat;
  /** What may arrive. */
  readonly accepted: readonly MediaFormat[];
  /** The caller's, where it names an address that we may send to. */
  readonly rtp: Endpoint | undefined;
  readonly rtcp: Endpoint | undefined;
  /** The address that it names, if we may not send there. */
  readonly barred: string | undefined;
  readonly weSend: boolean;
  readonly weReceive: boolean;
  /** The most that the caller wants, if it says. */
  readonly kbps: number | undefined;
  /** It heeds a PLI. */
  readonly takesPli: boolean;
}

export interface Agreement {
  readonly audio: Stream;
  readonly video: Stream | undefined;
}

export interface LocalMedia {
  /** As the caller reaches it. */
  readonly address: string;
  readonly ports: Record<Kind, number>;
  readonly sessionId: string;
  /** As it was when the call came. */
  readonly isCrowded: boolean;
  allows(address: string): boolean;
  hasRoomForVideo(): boolean;
}

function directionOf(section: MediaDescription, session: SessionDescription): { sends: boolean; receives: boolean } {
  const given = [...section.attributes, ...session.attributes].find(({ name }) => DIRECTIONS.includes(name));
  const bits = DIRECTIONS.indexOf(given?.name ?? 'sendrecv');
  return { sends: (bits & 1) > 0, receives: bits >= 2 };
}

function feedbackIn({ attributes }: MediaDescription, { payloadType }: MediaFormat): string[] {
  const offered = feedbackFor(attributes, payloadType);
  return KEY_REQUESTS.filter((kind) => offered.includes(kind));
}

function isUsable(section: MediaDescription, kind: Kind): boolean {
  const { media, port, protocol, connection, attributes, formats } = section;
  const isSlides = attribute(attributes, 'content')?.value === 'slides';
  const isPlain = PROTOCOLS.includes(protocol) && !!connection && !isMulticast(connection.address);
  return media === kind && port !== 0 && isPlain && !isSlides && !!chooseFormat(kind, formats);
}

/** Undefined where it names none, as on hold. */
function addressOf({ connection }: MediaDescription): string | undefined {
  const named = connection?.address ?? '';
  return !named || isUnspecified(named) ? undefined : (canonicalAddress(named) ?? named);
}

function whyNoAudio({ media }: SessionDescription): SdpError {
  const audio = media.find((section) => section.media === 'audio' && section.port !== 0);
  if (!audio) return new SdpError('a call needs a stream of audio');
  const { protocol, formats, line } = audio;
  if (!PROTOCOLS.includes(protocol)) return new SdpError(`${protocol} is not supported; use RTP/AVP`, line);
  if (chooseFormat('audio', formats)) return new SdpError('the audio needs a unicast address', line);
  const names = formats.map(({ encoding, payloadType }) => encoding ?? `payload type ${payloadType}`).join(', ');
  return new SdpError(`no audio format is supported both ways (${names}); offer PCMU, PCMA, G722 or opus`, line);
}

export class Negotiation {
  readonly #local: LocalMedia;
  readonly #numbers = { audio: new PayloadNumbers(), video: new PayloadNumbers() };
  /** Of our latest description. */
  #sections: readonly MediaDescription[] = [];
  #times: Pick<SessionDescription, 'startTime' | 'stopTime'> = {};
  #text = '';
  #version = 0;
  #hasListened = false;
  /** The addresses that the caller first named. One that is not allowed may be its own, behind a NAT. */
  #firstAddresses: readonly string[] = [];

  constructor(local: LocalMedia) {
    this.#local = local;
  }

  /** Its SIP comes from another address, so it may be behind another NAT. */
  callerMoved(): void {
    this.#firstAddresses = [];
  }

  /** Throws `SdpError`, and then nothing has changed. */
  answer(body: Uint8Array): { agreement: Agreement; body: Uint8Array } {
    const offer = parseSdp(body);
    const { agreement, kinds } = this.#agree(offer, (chosen, { formats }) => answerFormats(chosen, formats));
    const sections = offer.media.map((section, index): MediaDescription => {
      const mid = section.attributes.filter(({ name }) => name === 'mid');
      const kind = kinds.get(index);
      const stream = kind && agreement[kind];
      if (!kind || !stream) return this.#declined({ ...section, attributes: mid });
      const { sends, receives } = directionOf(section, offer);
      const direction = DIRECTIONS[Number(receives) + 2 * Number(sends)];
      const formats = answerFormats(stream.format, section.formats);
      const ours = this.#section(kind, formats, direction, feedbackIn(section, stream.format));
      return { ...ours, protocol: section.protocol, attributes: [...ours.attributes, ...mid] };
    });
    this.#times = { startTime: offer.startTime, stopTime: offer.stopTime };
    return { agreement, body: this.#describe(sections) };
  }

  /** For an INVITE that brings none. Streams keep their places, and payload types their meanings. */
  offer(): Uint8Array {
    const kinds: Kind[] = this.#local.hasRoomForVideo() ? ['audio', 'video'] : ['audio'];
    const before = this.#sections.length > 0 ? this.#sections : kinds.map((kind) => this.#section(kind, []));
    const sections = before.map((section) => {
      if (section.port === 0) return section;
      const kind = section.media as Kind;
      const isNew = ({ encoding, clockRate }: MediaFormat): boolean =>
        !section.formats.some(
          (old) => old.encoding?.toLowerCase() === encoding?.toLowerCase() && old.clockRate === clockRate,
        );
      const added = OFFERED[kind].filter(isNew).flatMap((format) => this.#numbers[kind].assign(format) ?? []);
      return { ...this.#section(kind, [...section.formats, ...added]), protocol: section.protocol };
    });
    return this.#describe(sections);
  }

  /** Takes the answer to `offer`. Throws `SdpError`. */
  accept(body: Uint8Array): Agreement {
    const ours = (kind: string): readonly MediaFormat[] =>
      this.#sections.find(({ media, port }) => media === kind && port !== 0)?.formats ?? [];
    const answer = parseSdp(body);
    const media = answer.media.map((section) => (ours(section.media).length > 0 ? section : { ...section, port: 0 }));
    return this.#agree({ ...answer, media }, (_, section) => ours(section.media)).agreement;
  }

  #agree(
    theirs: SessionDescription,
    listed: (chosen: MediaFormat, section: MediaDescription) => readonly MediaFormat[],
  ): { agreement: Agreement; kinds: Map<number, Kind> } {
    if (theirs.media.length > MAX_STREAMS) throw new SdpError(`more than ${MAX_STREAMS} streams`);
    const wanted: Kind[] = this.#local.hasRoomForVideo() ? ['audio', 'video'] : ['audio'];
    const used = wanted.flatMap((kind) => theirs.media.find((section) => isUsable(section, kind)) ?? []);
    for (const section of used) this.#refuseBarredMove(section);
    const kinds = new Map<number, Kind>();
    const take = (kind: Kind): Stream | undefined => {
      const index = theirs.media.findIndex((section) => isUsable(section, kind));
      const section = theirs.media[index];
      const format = section && chooseFormat(kind, section.formats, this.#local.isCrowded);
      if (!format) return undefined;
      kinds.set(index, kind);
      this.#numbers[kind].note(section.formats);
      const { sends, receives: wouldReceive } = directionOf(section, theirs);
      // The older way to put a call on hold, which the answer is not to mirror (RFC 3264, 8.4).
      const receives = wouldReceive && !isUnspecified(section.connection?.address ?? '');
      return {
        format,
        accepted: [...listed(format, section), ...section.formats],
        ...this.#endpoints(section),
        weSend: receives,
        // One who stops listening has put us on hold, and what it sends then is music for us, not for the hall.
        weReceive: sends && (receives || !this.#hasListened || kind === 'video'),
        kbps: section.kbps,
        takesPli: feedbackIn(section, format).includes('nack pli'),
      };
    };
    const audio = take('audio');
    if (!audio) throw whyNoAudio(theirs);
    this.#hasListened ||= audio.weSend;
    if (this.#firstAddresses.length === 0) this.#firstAddresses = used.flatMap((section) => addressOf(section) ?? []);
    return { agreement: { audio, video: wanted.includes('video') ? take('video') : undefined }, kinds };
  }

  #barredIn(section: MediaDescription): string | undefined {
    const address = addressOf(section);
    return address && !(canonicalAddress(address) && this.#local.allows(address)) ? address : undefined;
  }

  /** A PBX that hands the media over to a phone which we may not reach would leave the call silent. */
  #refuseBarredMove(section: MediaDescription): void {
    const [barred, first] = [this.#barredIn(section), this.#firstAddresses];
    if (barred && first.length > 0 && !first.includes(barred))
      throw new SdpError(`the media address ${barred} is not in --sip-allow`, section.line);
  }

  #endpoints(section: MediaDescription): Pick<Stream, 'rtp' | 'rtcp' | 'barred'> {
    const { port, attributes } = section;
    const [address, barred] = [addressOf(section), this.#barredIn(section)];
    if (!address || barred) return { rtp: undefined, rtcp: undefined, barred };
    const rtcpPort = Number.parseInt(attribute(attributes, 'rtcp')?.value ?? '', 10) || port + 1;
    return {
      barred,
      rtp: { address, port },
      rtcp: rtcpPort > 0 && rtcpPort <= 0xffff ? { address, port: rtcpPort } : undefined,
    };
  }

  #section(kind: Kind, formats: readonly MediaFormat[], direction = 'sendrecv', asks = KEY_REQUESTS): MediaDescription {
    const { address, ports } = this.#local;
    const own: Attribute[] =
      kind === 'audio' ? [{ name: 'ptime', value: '20' }] : asks.map((ask) => ({ name: 'rtcp-fb', value: `* ${ask}` }));
    const attributes = [...own, { name: direction }];
    return { media: kind, port: ports[kind], protocol: 'RTP/AVP', formats, connection: { address }, attributes };
  }

  #declined({ media, protocol, formats, foreign, attributes }: MediaDescription): MediaDescription {
    return {
      media,
      port: 0,
      protocol,
      formats: formats.slice(0, 1),
      foreign,
      connection: { address: this.#local.address },
      attributes,
    };
  }

  /** The version goes up only with a change (RFC 3264, 8). */
  #describe(media: readonly MediaDescription[]): Uint8Array {
    const { sessionId, address } = this.#local;
    const write = (version: number): string =>
      writeSdp({
        origin: { username: '-', sessionId, version: `${version}`, address },
        name: '-',
        ...this.#times,
        attributes: [],
        media,
      });
    if (write(this.#version) !== this.#text) this.#text = write(++this.#version);
    this.#sections = media;
    return new TextEncoder().encode(this.#text);
  }
}

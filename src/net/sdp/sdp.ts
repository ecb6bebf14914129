/** Session descriptions (RFC 8866). Lines may come in any order within their section, and unknown ones are skipped. */
import { canonicalAddress, isIPv6, isMulticast } from '../endpoint.ts';
import { STATIC_TYPES } from '../rtp/payloads/payload-types.ts';

export const MAX_SDP_BYTES = 65_536;

/** A description is faulty. The message names the line, where there is one to blame. */
export class SdpError extends Error {
  constructor(reason: string, line?: number) {
    super(line === undefined ? reason : `line ${line}: ${reason}`);
  }
}

export interface Attribute {
  /** In lower case. */
  readonly name: string;
  readonly value?: string;
  /** Where it was read, from 1. */
  readonly line?: number;
}

export interface Connection {
  /** Numeric, or a host's name. */
  readonly address: string;
  /** Only IPv4 groups have one. */
  readonly ttl?: number;
}

export interface MediaFormat {
  readonly payloadType: number;
  /** As spelled: compare it without regard to case. Undefined for a dynamic type with no `a=rtpmap`. */
  readonly encoding?: string;
  readonly clockRate?: number;
  readonly channels?: number;
  /** The value of `a=fmtp`. */
  readonly parameters?: string;
  /** Of its `a=rtpmap`. */
  readonly line?: number;
}

export interface MediaDescription {
  /** `video`, `audio` and so on, in lower case. */
  readonly media: string;
  readonly port: number;
  /** In upper case, such as `RTP/AVP`. */
  readonly protocol: string;
  /** None, if the protocol is not RTP. */
  readonly formats: readonly MediaFormat[];
  /** If it is not RTP: the protocol and the first format as spelled, such as `udptl t38`. */
  readonly foreign?: string;
  /** Its own, or else the session's. */
  readonly connection?: Connection;
  /** The least `b=AS` or `b=TIAS` of its own and of the session. It is read, and never written. */
  readonly kbps?: number;
  /** All but `rtpmap` and `fmtp`, which are in `formats`. */
  readonly attributes: readonly Attribute[];
  readonly line?: number;
}

export interface SessionDescription {
  readonly origin: {
    readonly username: string;
    readonly sessionId: string;
    readonly version: string;
    readonly address: string;
  };
  readonly name: string;
  /** In NTP seconds, of the last `t=` line; 0 or undefined for no bound. */
  readonly startTime?: number;
  readonly stopTime?: number;
  readonly attributes: readonly Attribute[];
  readonly media: readonly MediaDescription[];
}

interface Line {
  readonly type: string;
  readonly value: string;
  readonly line: number;
}

export function attribute(attributes: readonly Attribute[], name: string): Attribute | undefined {
  return attributes.find((candidate) => candidate.name === name);
}

/** What `a=rtcp-fb` offers for a payload type (RFC 4585, 4.2), in lower case with single spaces, such as `nack pli`. */
export function feedbackFor(attributes: readonly Attribute[], payloadType: number): string[] {
  return attributes.flatMap(({ name, value = '' }) => {
    if (name !== 'rtcp-fb') return [];
    const [type, ...words] = value.trim().toLowerCase().split(/\s+/);
    return type === '*' || type === `${payloadType}` ? words.join(' ') : [];
  });
}

/** Throws `SdpError`. Bytes are UTF-8, as on the wire. A file that someone saved is decoded by its reader. */
export function parseSdp(input: string | Uint8Array): SessionDescription {
  if (input.length > MAX_SDP_BYTES) throw new SdpError(`an SDP file may have at most ${MAX_SDP_BYTES} bytes`);
  const lines = readLines(typeof input === 'string' ? input : new TextDecoder().decode(input));
  if (lines.length === 0) throw new SdpError('it is empty; an SDP file begins with v=0');
  if (lines[0].type !== 'v' || lines[0].value !== '0') throw new SdpError('an SDP file begins with v=0', lines[0].line);
  const sections: Line[][] = [[]];
  for (const line of lines.slice(1)) {
    if (line.type === 'v') throw new SdpError('a second description begins here', line.line);
    if (line.type === 'm') sections.push([]);
    sections[sections.length - 1].push(line);
  }
  const [session, ...media] = sections;
  const last = (type: string): Line | undefined => session.findLast((line) => line.type === type);
  const inherited = { connection: readConnection(session), kbps: readKbps(session) };
  return {
    origin: readOrigin(last('o')),
    name: last('s')?.value ?? '',
    startTime: Number(/^\d{1,15}\b/.exec(last('t')?.value ?? '')?.[0] ?? 0),
    stopTime: readStopTime(last('t')),
    attributes: readAttributes(session),
    media: media.map((section) => readMedia(section, inherited)),
  };
}

function readLines(text: string): Line[] {
  const lines: Line[] = [];
  for (const [i, raw] of text.split(/\r{0,2}\n|\r/).entries()) {
    const content = raw.replaceAll('\0', '').replaceAll('\x1a', '').trim();
    // FFmpeg prints `SDP:` before the description, and people add comments.
    if (/^([;#]|$)/.test(content) || (lines.length === 0 && content === 'SDP:')) continue;
    const match = /^([a-z])\s*=(.*)$/is.exec(content);
    if (!match) throw new SdpError('expected a letter, "=" and a value', i + 1);
    lines.push({ type: match[1].toLowerCase(), value: match[2].trim(), line: i + 1 });
  }
  return lines;
}

function number(text: string | undefined, max: number, what: string, line: number | undefined): number {
  if (text !== undefined && /^\d+$/.test(text) && Number(text) <= max) return Number(text);
  throw new SdpError(`${what} must be a number from 0 to ${max}`, line);
}

/** Files written by hand for FFmpeg often have no origin, and some cameras add a field to it. */
function readOrigin(origin: Line | undefined): SessionDescription['origin'] {
  if (!origin) return { username: '-', sessionId: '0', version: '0', address: '0.0.0.0' };
  const fields = origin.value.split(/\s+/);
  if (fields.length < 6) throw new SdpError('expected o=USER ID VERSION IN IP4 ADDRESS', origin.line);
  const [username, sessionId, version] = fields;
  return { username, sessionId, version, address: fields[fields.length - 1] };
}

function readStopTime(time: Line | undefined): number {
  return time ? number(time.value.split(/\s+/)[1], Number.MAX_SAFE_INTEGER, 'the stop time', time.line) : 0;
}

function readConnection(section: Line[]): Connection | undefined {
  const found = section.find(({ type }) => type === 'c');
  if (!found) return undefined;
  const match = /^IN\s+IP[46]\s+([^\s/]+)(?:\/(\d+))?(?:\/\d+)?$/i.exec(found.value);
  if (!match) throw new SdpError('expected c=IN IP4 ADDRESS or c=IN IP6 ADDRESS', found.line);
  const isName = /^[\w.-]+$/.test(match[1]) && /[a-z]/i.test(match[1]);
  const address = canonicalAddress(match[1]) ?? (isName ? match[1] : undefined);
  if (!address) throw new SdpError('that is neither an IP address nor a host name', found.line);
  const hasTtl = match[2] !== undefined && !isIPv6(address);
  return hasTtl ? { address, ttl: number(match[2], 255, 'the TTL', found.line) } : { address };
}

function readKbps(section: Line[], inherited?: number): number | undefined {
  let least = inherited;
  for (const { type, value } of section) {
    const match = type === 'b' && /^(AS|TIAS):([1-9]\d*)/.exec(value);
    if (match) least = Math.min(least ?? Number.POSITIVE_INFINITY, Number(match[2]) / (match[1] === 'AS' ? 1 : 1000));
  }
  return least;
}

function readAttributes(section: Line[]): Attribute[] {
  return section
    .filter(({ type }) => type === 'a')
    .map(({ value, line }) => {
      const [name, ...rest] = value.split(':');
      return { name: name.trim().toLowerCase(), value: rest.length > 0 ? rest.join(':').trim() : undefined, line };
    });
}

function readMedia(section: Line[], inherited: Pick<MediaDescription, 'connection' | 'kbps'>): MediaDescription {
  const [{ value, line }] = section;
  const [media, ports, protocol, ...types] = value.split(/\s+/);
  if (types.length === 0) throw new SdpError('expected m=MEDIA PORT PROTOCOL FORMAT', line);
  const attributes = readAttributes(section);
  // Cameras describe data of their own under RTP/AVP, with formats that are no payload types.
  const isRtp = /\bRTP\//i.test(protocol) && (/^(audio|video)$/i.test(media) || /^\d+$/.test(types[0]));
  const payloadTypes = new Set(isRtp ? types.map((type) => number(type, 127, 'a payload type', line)) : []);
  return {
    media: media.toLowerCase(),
    port: number(ports.split('/')[0], 65_535, 'the port', line),
    protocol: protocol.toUpperCase(),
    formats: [...payloadTypes].map((payloadType) => readFormat(payloadType, attributes)),
    foreign: isRtp ? undefined : `${protocol} ${types[0]}`,
    connection: readConnection(section) ?? inherited.connection,
    kbps: readKbps(section, inherited.kbps),
    attributes: attributes.filter(({ name }) => name !== 'rtpmap' && name !== 'fmtp'),
    line,
  };
}

function readFormat(payloadType: number, attributes: Attribute[]): MediaFormat {
  const about = (wanted: string): Attribute | undefined =>
    attributes.find(({ name, value = '' }) => name === wanted && Number.parseInt(value, 10) === payloadType);
  const rest = (found: Attribute | undefined): string | undefined => found?.value?.replace(/^\d+\s*/, '');
  const map = about('rtpmap');
  const [encoding, rate, channels] = (rest(map) ?? STATIC_TYPES[payloadType])?.split('/') ?? [];
  if (encoding === '') throw new SdpError('expected a=rtpmap:TYPE ENCODING/RATE', map?.line);
  return {
    payloadType,
    encoding,
    clockRate: rate === undefined ? undefined : number(rate, 2 ** 32, 'the clock rate', map?.line),
    channels: channels === undefined ? undefined : number(channels, 255, 'the number of channels', map?.line),
    parameters: rest(about('fmtp')),
    line: map?.line,
  };
}

/** Such as `IN IP4 192.0.2.1`. A zone means nothing to another host, and is left out. */
export function addressField(address: string): string {
  return `IN ${isIPv6(address) ? 'IP6' : 'IP4'} ${address.replace(/%.*/, '')}`;
}

/** With CRLF line ends. A line break in a value becomes a space, so no text can add a line. */
export function writeSdp(description: SessionDescription): string {
  const { origin, name, startTime = 0, stopTime = 0, attributes, media } = description;
  const fields = media.map(({ connection }) => connection && connectionLine(connection));
  const common = fields.every((field) => field === fields[0]) ? fields[0] : undefined;
  const lines = [
    'v=0',
    `o=${origin.username.replace(/\s/g, '_')} ${origin.sessionId} ${origin.version} ${addressField(origin.address)}`,
    `s=${name.trim() || '-'}`,
    common,
    `t=${startTime} ${stopTime}`,
    ...attributes.map(attributeLine),
    ...media.flatMap((section, i) => [
      mediaLine(section),
      common ? undefined : fields[i],
      ...section.formats.flatMap(formatLines),
      ...section.attributes.map(attributeLine),
    ]),
  ];
  return lines.map((line) => (line ? `${line.replace(/\p{Cc}/gu, ' ')}\r\n` : '')).join('');
}

function mediaLine({ media, port, protocol, formats, foreign }: MediaDescription): string {
  return `m=${media} ${port} ${foreign ?? `${protocol} ${formats.map(({ payloadType }) => payloadType).join(' ') || 0}`}`;
}

function connectionLine({ address, ttl = 1 }: Connection): string {
  return `c=${addressField(address)}${isMulticast(address) && !isIPv6(address) ? `/${ttl}` : ''}`;
}

function attributeLine({ name, value }: Attribute): string {
  return value === undefined ? `a=${name}` : `a=${name}:${value}`;
}

function formatLines({ payloadType, encoding, clockRate, channels, parameters }: MediaFormat): (string | undefined)[] {
  const map = [encoding, clockRate, channels].filter((part) => part !== undefined).join('/');
  return [encoding && `a=rtpmap:${payloadType} ${map}`, parameters && `a=fmtp:${payloadType} ${parameters}`];
}

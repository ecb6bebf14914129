/**
 * The few facts that a node takes from a WebRTC peer's description (RFC 8839, RFC 8842). Its candidates are not among
 * them: the node answers only an address from which a check with the right password has come.
 */
import type { TrackSpec } from '../../protocol/tracks.ts';
import { attribute, type MediaDescription, parseSdp, SdpError, type SessionDescription } from '../sdp/sdp.ts';

/** A track, its retransmissions, and their like. */
const MAX_SSRCS = 4;
const HASHES = [256, 384, 512].map((bits) => `sha-${bits} [\\dA-F]{2}(:[\\dA-F]{2}){${bits / 8 - 1}}`);
const FINGERPRINT = new RegExp(`^(${HASHES.join('|')})$`, 'i');

/** A description that no connection can be made from. The message never quotes it. */
export class DescriptionError extends Error {}

export interface RemoteEnd {
  readonly ufrag: string;
  readonly password: string;
  /** The hash's name and its value. */
  readonly fingerprint: string;
  readonly setup: string;
  /** What it will send with, by mid. */
  readonly ssrcs: ReadonlyMap<string, readonly number[]>;
}

function ssrcsOf({ attributes }: MediaDescription): number[] {
  const named = attributes.filter(({ name }) => name === 'ssrc');
  const all = named.map(({ value = '' }) => Number(/^\d{1,10}\b/.exec(value)?.[0]));
  return [...new Set(all)].filter((ssrc) => ssrc < 2 ** 32).slice(0, MAX_SSRCS);
}

function parse(sdp: string): SessionDescription {
  try {
    return parseSdp(sdp);
  } catch (cause) {
    if (!(cause instanceof SdpError)) throw cause;
    throw new DescriptionError(`The description is not SDP: ${cause.message}.`, { cause });
  }
}

/** All tracks are bundled on the first section's transport, whose own attributes override the session's. */
export function readRemoteEnd(sdp: string): RemoteEnd {
  const { attributes, media } = parse(sdp);
  const [first = [], ...later] = media.map((section) => section.attributes);
  const transport = [first, attributes, ...later].flat();
  const read = (wanted: string, form: RegExp): string => {
    const found = transport.find(({ name, value = '' }) => name === wanted && form.test(value))?.value;
    if (found === undefined) throw new DescriptionError(`The description has no valid a=${wanted}.`);
    return found;
  };
  return {
    ufrag: read('ice-ufrag', /^[A-Z\d+/]{4,256}$/i),
    password: read('ice-pwd', /^[A-Z\d+/]{22,256}$/i),
    fingerprint: read('fingerprint', FINGERPRINT).toLowerCase(),
    setup: read('setup', /^(active|passive|actpass)$/i).toLowerCase(),
    ssrcs: new Map(media.map((section) => [attribute(section.attributes, 'mid')?.value ?? '', ssrcsOf(section)])),
  };
}

/** The peer's description in our own words, so that the native library parses none of a stranger's text. */
export function writeRemoteEnd(end: RemoteEnd, tracks: readonly TrackSpec[]): string {
  const directions = { up: 'sendonly', down: 'recvonly', both: 'sendrecv' };
  const lines = [
    'v=0',
    'o=- 0 0 IN IP4 0.0.0.0',
    's=-',
    't=0 0',
    `a=group:BUNDLE ${tracks.map(({ mid }) => mid).join(' ')}`,
    `a=ice-ufrag:${end.ufrag}`,
    `a=ice-pwd:${end.password}`,
    `a=fingerprint:${end.fingerprint}`,
    `a=setup:${end.setup}`,
    ...tracks.flatMap(({ mid, kind, direction, payloadType, encoding }) => [
      `m=${kind} 9 UDP/TLS/RTP/SAVPF ${payloadType}`,
      `a=mid:${mid}`,
      `a=${directions[direction]}`,
      'a=rtcp-mux',
      `a=rtpmap:${payloadType} ${encoding}`,
      ...(end.ssrcs.get(mid) ?? []).map((ssrc) => `a=ssrc:${ssrc} cname:peer`),
    ]),
  ];
  return `${lines.join('\r\n')}\r\n`;
}

/** Puts these addresses, the first preferred, in the place of a description's own candidates. */
export function withCandidates(sdp: string, addresses: readonly string[], port: number): string {
  const candidates = addresses.map((address, i) => {
    // RFC 8445, 5.1.2.1, for a host candidate of component 1.
    const priority = 126 * 2 ** 24 + (65_535 - i) * 2 ** 8 + 255;
    return `a=candidate:${i + 1} 1 UDP ${priority} ${address} ${port} typ host\r\n`;
  });
  return sdp
    .replace(/^a=(candidate:.*|end-of-candidates)\r\n/gm, '')
    .replace(/^c=.*/gm, 'c=IN IP4 0.0.0.0')
    .replace(/^a=mid:.*\r\n/m, (line) => `${line}${candidates.join('')}a=end-of-candidates\r\n`);
}

/** The offers of encoders (WHIP, RFC 9725, 4.4) and players (WHEP), and the node's answers to them. */

import { parameterOf } from '../../codec/fmtp.ts';
import type { TrackSpec } from '../../protocol/tracks.ts';
import { clashesWithRtcp } from '../rtp/payloads/payload-types.ts';
import type { WebRtcCodec } from '../rtp/payloads/video.ts';
import { attribute, feedbackFor, type MediaDescription, type MediaFormat, parseSdp, SdpError } from '../sdp/sdp.ts';
import { DescriptionError, type RemoteEnd, readRemoteEnd } from './description.ts';

const SSRCS = { audio: 2001, video: 2002 } as const;
/** The node's two streams share it, so that a player keeps them in step. */
export const CNAME = 'hall';
/** By profile_idc, with the one that covers most first: High, Main, Extended and Baseline. */
const H264_PROFILES = ['64', '4d', '58', '42'];
const DIRECTIONS = ['sendrecv', 'sendonly', 'recvonly', 'inactive'];
const FEEDBACK = ['nack', 'nack pli', 'ccm fir', 'goog-remb'];

/** A description that is well formed, but asks for what the node cannot do. The message never quotes it. */
export class OfferError extends Error {}

export interface Format {
  readonly codec: WebRtcCodec | 'opus';
  readonly payloadType: number;
  /** The answer's `a=fmtp`. */
  readonly parameters?: string;
}

export interface OfferedFormat extends Format {
  /** Of what the offer has for this payload type, what the node knows (RFC 4585, 4.2). */
  readonly feedback: readonly string[];
}

export interface OfferedTrack extends TrackSpec {
  /** One from an encoder. A player gets each codec that it has, since the stage may change between them. */
  readonly formats: readonly OfferedFormat[];
  /** Those of its `a=ssrc` lines. An offer need have none. */
  readonly peerSsrcs: readonly number[];
}

export interface Offer {
  readonly ufrag: string;
  /** FFmpeg's WHIP muxer names itself in `o=`. Its ICE falls short of the standard. */
  readonly isFfmpeg: boolean;
  readonly tracks: readonly OfferedTrack[];
  /** The mid of a data channel, which is declined, and how many tracks come before it. */
  readonly channel?: { readonly mid: string; readonly after: number };
}

const encodingOf = ({ codec }: Format): string => (codec === 'opus' ? 'opus/48000/2' : `${codec}/90000`);

function formatOf({ payloadType, encoding = '', parameters = '' }: MediaFormat, up: boolean): Format | undefined {
  if (clashesWithRtcp(payloadType)) return undefined;
  if (/^opus$/i.test(encoding)) return { codec: 'opus', payloadType, parameters: 'useinbandfec=1' };
  if (/^VP8$/i.test(encoding)) return { codec: 'VP8', payloadType };
  const mode = parameterOf(parameters, 'packetization-mode') ?? '0';
  const profile = /^[\da-f]{6}/i.exec(parameterOf(parameters, 'profile-level-id') ?? '')?.[0].toLowerCase() ?? '42e01f';
  const usable = H264_PROFILES.includes(profile.slice(0, 2)) && (mode === '1' || (up && mode === '0'));
  if (!/^H264$/i.test(encoding) || !usable) return undefined;
  const answered = `level-asymmetry-allowed=1;packetization-mode=${mode};profile-level-id=${profile}`;
  return { codec: 'H264', payloadType, parameters: answered };
}

function formatsOf({ media, formats }: MediaDescription, up: boolean): Format[] {
  const usable = formats
    .flatMap((format) => formatOf(format, up) ?? [])
    .filter(({ codec }) => (codec === 'opus') === (media === 'audio'));
  if (up || media === 'audio') return usable.slice(0, 1);
  const rank = ({ parameters = '' }: Format): number => H264_PROFILES.indexOf(parameters.slice(-6, -4));
  const [h264] = usable.filter(({ codec }) => codec === 'H264').sort((a, b) => rank(a) - rank(b));
  const vp8 = usable.find(({ codec }) => codec === 'VP8');
  return usable.filter((format) => format === vp8 || format === h264);
}

function withFeedback(format: Format, { attributes }: MediaDescription): OfferedFormat {
  const offered = format.codec === 'opus' ? [] : feedbackFor(attributes, format.payloadType);
  return { ...format, feedback: FEEDBACK.filter((kind) => offered.includes(kind)) };
}

function midOf({ attributes, line }: MediaDescription): string {
  const mid = attribute(attributes, 'mid')?.value ?? '';
  if (!/^[\w.+-]{1,32}$/.test(mid)) throw new SdpError('each m= section needs an a=mid of up to 32 letters', line);
  return mid;
}

function trackOf(section: MediaDescription, inherited: string, direction: 'up' | 'down', end: RemoteEnd): OfferedTrack {
  const { media: kind, protocol, attributes } = section;
  if (kind !== 'audio' && kind !== 'video') throw new OfferError('Only audio and video can be carried.');
  if (!/SAVPF?$/.test(protocol)) throw new OfferError(`The ${kind} must go by UDP/TLS/RTP/SAVPF.`);
  const wanted = direction === 'up' ? 'sendonly' : 'recvonly';
  const offered = attributes.find(({ name }) => DIRECTIONS.includes(name))?.name ?? inherited;
  if (offered !== wanted && offered !== 'sendrecv') throw new OfferError(`The ${kind} must be ${wanted} or sendrecv.`);
  const formats = formatsOf(section, direction === 'up').map((format) => withFeedback(format, section));
  if (formats.length === 0) {
    throw new OfferError(`The ${kind} must be ${kind === 'audio' ? 'Opus' : 'H.264 (Baseline, Main or High) or VP8'}.`);
  }
  const [{ payloadType }] = formats;
  const encoding = encodingOf(formats[0]);
  return {
    mid: midOf(section),
    kind,
    direction,
    payloadType,
    encoding,
    ssrc: SSRCS[kind],
    lines: [],
    formats,
    peerSsrcs: end.ssrcs.get(midOf(section)) ?? [],
  };
}

/** `up` is for an encoder. Throws a DescriptionError for what is malformed, and otherwise an OfferError. */
export function readOffer(sdp: string, direction: 'up' | 'down'): Offer {
  try {
    const { origin, attributes, media } = parseSdp(sdp);
    const end = readRemoteEnd(sdp);
    const mids = media.map(midOf);
    if (new Set(mids).size < mids.length) throw new SdpError('two m= sections have the same a=mid');
    const inherited = attributes.find(({ name }) => DIRECTIONS.includes(name))?.name ?? 'sendrecv';
    // The first section lends its transport to all, so it cannot be declined.
    const after = media.findIndex((section, i) => i > 0 && section.media === 'application');
    const tracks = media.filter((_, i) => i !== after).map((section) => trackOf(section, inherited, direction, end));
    if (tracks.length === 0 || new Set(tracks.map(({ kind }) => kind)).size < tracks.length)
      throw new OfferError('There must be one audio track, one video track, or one of each.');
    const bundle = attributes.find(({ name, value = '' }) => name === 'group' && value.startsWith('BUNDLE'));
    if (tracks.length > 1 && !tracks.every(({ mid }) => bundle?.value?.split(/\s+/).includes(mid)))
      throw new OfferError('Both tracks must be in one BUNDLE group.');
    const unnamed = tracks.filter(({ peerSsrcs }) => peerSsrcs.length === 0);
    if (direction === 'up' && unnamed.length > 1 && unnamed[0].payloadType === unnamed[1].payloadType)
      throw new OfferError('The two tracks must differ in payload type, or name their sources with a=ssrc.');
    const channel = after < 0 ? undefined : { mid: mids[after], after };
    return { ufrag: end.ufrag, isFfmpeg: origin.username === 'FFmpeg', tracks, channel };
  } catch (cause) {
    if (cause instanceof SdpError) throw new DescriptionError(`The offer is not SDP: ${cause.message}.`, { cause });
    throw cause;
  }
}

/** `own` is the library's answer, which gives the transport. The library knows of only one codec for each track. */
export function writeAnswer({ tracks, channel }: Offer, own: string): string {
  const lines = own.split('\r\n');
  const transport = new Set(lines.filter((line) => /^a=(ice-ufrag|ice-pwd|fingerprint|setup):/.test(line)));
  const candidates = lines.filter((line) => /^a=(candidate:|end-of-candidates)/.test(line));
  const sections = tracks.map(({ mid, kind, direction, ssrc, formats }, i) => [
    `m=${kind} 9 UDP/TLS/RTP/SAVPF ${formats.map(({ payloadType }) => payloadType).join(' ')}`,
    'c=IN IP4 0.0.0.0',
    `a=mid:${mid}`,
    ...transport,
    ...(i === 0 ? candidates : []),
    direction === 'up' ? 'a=recvonly' : 'a=sendonly',
    'a=rtcp-mux',
    'a=rtcp-mux-only',
    ...formats.flatMap((format) => [
      `a=rtpmap:${format.payloadType} ${encodingOf(format)}`,
      ...(format.parameters ? [`a=fmtp:${format.payloadType} ${format.parameters}`] : []),
      ...format.feedback.map((one) => `a=rtcp-fb:${format.payloadType} ${one}`),
    ]),
    ...(direction === 'up' ? [] : [`a=msid:${CNAME} ${kind}`, `a=ssrc:${ssrc} cname:${CNAME}`]),
  ]);
  if (channel) {
    const declined = ['m=application 0 UDP/DTLS/SCTP webrtc-datachannel', 'c=IN IP4 0.0.0.0', `a=mid:${channel.mid}`];
    sections.splice(channel.after, 0, declined);
  }
  const bundle = `a=group:BUNDLE ${tracks.map(({ mid }) => mid).join(' ')}`;
  return ['v=0', 'o=- 0 0 IN IP4 0.0.0.0', 's=-', 't=0 0', bundle, ...sections.flat(), ''].join('\r\n');
}

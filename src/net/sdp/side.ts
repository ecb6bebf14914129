/** One side of a gateway, as an SDP file describes it: where its audio and video are, and in which formats. */

import { parameterOf } from '../../codec/fmtp.ts';
import { canonicalAddress, type Endpoint, isMulticast } from '../endpoint.ts';
import { type KeyRequestKind, keyRequestKind } from '../rtp/feedback.ts';
import { clashesWithRtcp, VIDEO_CLOCK_RATE } from '../rtp/payloads/payload-types.ts';
import { printable } from '../rtp/seat-list.ts';
import { readSource } from './hall-sdp.ts';
import { type Attribute, attribute, feedbackFor, type MediaDescription, parseSdp, SdpError } from './sdp.ts';

export const MEDIA_KINDS = ['video', 'audio'] as const;
export type MediaKind = (typeof MEDIA_KINDS)[number];

/** As `a=rtpmap` names them, in upper case. */
const CARRIED: Record<MediaKind, readonly string[]> = {
  video: ['H261', 'JPEG', 'H264', 'VP8', 'YUVCR'],
  audio: ['PCMU', 'PCMA', 'DVI4', 'VDVI', 'L16', 'G722', 'OPUS', 'GSM', 'LPC'],
};
/** These come beside a voice, and are none themselves. */
const SIGNALS = ['TELEPHONE-EVENT', 'CN'];
const MIN_AUDIO_RATE = 8000;
const MAX_AUDIO_RATE = 192_000;

export interface SideFormat {
  readonly payloadType: number;
  /** In upper case. */
  readonly encoding: string;
  readonly clockRate: number;
  /** 1 for video. */
  readonly channels: number;
  /** The value of `a=fmtp`. */
  readonly parameters?: string;
}

export interface SideMedia {
  /** A group, or one host. */
  readonly rtp: Endpoint;
  /** The port above, unless `a=rtcp`, `a=rtcp-mux` or `a=x-ivs` names another. */
  readonly rtcpPort: number;
  readonly ttl?: number;
  /** The one host whose packets count, in a source-specific group. */
  readonly source?: string;
  /** Those that are carried, in the file's order. At least one is not a signal. */
  readonly formats: readonly SideFormat[];
  readonly keyRequest: KeyRequestKind;
  /** Of its `m=` line. */
  readonly line?: number;
}

export interface Side {
  readonly name: string;
  readonly video?: SideMedia;
  readonly audio?: SideMedia;
  /** In IVS's variant, the port to which receivers send their reports, by unicast to the speaker. */
  readonly ivsReportPort?: number;
  /** What was left out and why, each beginning with its line. */
  readonly notes: readonly string[];
}

export function isSignal({ encoding }: SideFormat): boolean {
  return SIGNALS.includes(encoding);
}

/**
 * Reads the first audio and the first video stream, of which there is at least one. Throws `SdpError`, which names the
 * line. `moreVideo` has further encodings that the caller takes, in upper case.
 */
export function readSide(sdp: string | Uint8Array, moreVideo: readonly string[] = []): Side {
  const { name, attributes, media } = parseSdp(sdp);
  const ivs = readIvs(attribute([...attributes, ...media.flatMap((section) => section.attributes)], 'x-ivs'));
  const notes: string[] = [];
  const found: Partial<Record<MediaKind, SideMedia>> = {};
  for (const section of media) {
    const kind = MEDIA_KINDS.find((candidate) => candidate === section.media);
    if (section.port === 0) continue;
    if (kind && !found[kind]) {
      const carried = kind === 'video' ? [...CARRIED.video, ...moreVideo] : CARRIED.audio;
      const stream = readStream(section, attributes, readFormats(section, carried, notes));
      found[kind] = ivs ? { ...stream, rtcpPort: ivs.controlPort } : stream;
    } else notes.push(`line ${section.line}: only the first audio and the first video stream are carried`);
  }
  const { audio, video } = found;
  if (!audio && !video) {
    const off = media.find(({ port }) => port === 0);
    if (off) throw new SdpError('port 0 means that the stream is turned off, or has to be set up by RTSP', off.line);
    throw new SdpError('it describes no stream (no m=audio or m=video line)');
  }
  if (audio && video && audio.rtp.address === video.rtp.address) {
    const taken = ivs ? [video.rtp.port] : [video.rtp.port, video.rtcpPort];
    if (taken.includes(audio.rtp.port) || taken.includes(audio.rtcpPort)) {
      const line = Math.max(audio.line ?? 0, video.line ?? 0);
      throw new SdpError('audio and video need ports of their own, and RTCP takes the one above each', line);
    }
  }
  return { name, audio, video, ivsReportPort: ivs?.reportPort, notes };
}

function readStream(section: MediaDescription, common: readonly Attribute[], formats: SideFormat[]): SideMedia {
  const { media, port, connection, attributes, line } = section;
  if (!connection) throw new SdpError(`the ${media} has no address (no c= line)`, line);
  const address = /^localhost$/i.test(connection.address) ? '127.0.0.1' : canonicalAddress(connection.address);
  if (!address) throw new SdpError(`the ${media}'s c= line must give a numeric address`, line);
  const rtcp = attribute(attributes, 'rtcp');
  // With `a=rtcp-unicast`, `a=rtcp` names a port of the source and not of the group (RFC 5760).
  const named = attribute([...attributes, ...common], 'rtcp-unicast') ? undefined : rtcp;
  const apart = named ? portOf(named.value?.split(/\s/)[0]) : portOf(`${port + 1}`);
  const rtcpPort = attribute(attributes, 'rtcp-mux') ? port : apart;
  if (!rtcpPort && named) throw new SdpError('expected a=rtcp:PORT', named.line);
  if (!rtcpPort) throw new SdpError('port 65535 leaves no port above it for RTCP', line);
  const filter = isMulticast(address) ? attribute([...attributes, ...common], 'source-filter') : undefined;
  const source = filter && readSource(filter.value ?? '');
  if (filter && !source) throw new SdpError('expected a=source-filter: incl IN IP4 GROUP SOURCE', filter.line);
  const feedback = formats.flatMap(({ payloadType }) => feedbackFor(attributes, payloadType));
  const keyRequest = keyRequestKind((kind) => feedback.includes(kind));
  return { rtp: { address, port }, rtcpPort, ttl: connection.ttl, source, formats, keyRequest, line };
}

function readFormats(section: MediaDescription, carried: readonly string[], notes: string[]): SideFormat[] {
  const { media, protocol, line } = section;
  if (!/^RTP\/AVPF?$/.test(protocol)) throw new SdpError('only plain RTP/AVP is carried, with no encryption', line);
  const formats: SideFormat[] = [];
  const faults: SdpError[] = [];
  for (const { payloadType, encoding: spelled, clockRate: rate, channels = 1, parameters, ...map } of section.formats) {
    const encoding = spelled?.toUpperCase() ?? '';
    const clockRate = rate ?? (media === 'video' ? VIDEO_CLOCK_RATE : 0);
    const format = { payloadType, encoding, clockRate, channels, parameters };
    const fault = spelled ? faultOf(format, media, carried) : 'has no a=rtpmap line';
    const named = `payload type ${payloadType}${spelled ? ` (${printable(spelled)})` : ''}`;
    if (fault) faults.push(new SdpError(`${named} ${fault}`, map.line ?? line));
    else formats.push(format);
  }
  if (formats.every(isSignal)) throw faults.at(0) ?? new SdpError('it lists no format for a voice', line);
  notes.push(...faults.map(({ message }) => message));
  return formats;
}

function faultOf(format: SideFormat, media: string, carried: readonly string[]): string | undefined {
  const { encoding, clockRate, channels } = format;
  if (!carried.includes(encoding) && !(media === 'audio' && isSignal(format))) {
    return `is not supported; the ${media} formats are ${carried.join(', ')}`;
  }
  if (clashesWithRtcp(format.payloadType)) return 'would be taken for RTCP; give it a number from 96 to 127';
  if (media === 'video') {
    if (parameterOf(format.parameters, 'packetization-mode') === '2') return 'needs packetization-mode 0 or 1';
    return clockRate === VIDEO_CLOCK_RATE ? undefined : `needs the clock rate ${VIDEO_CLOCK_RATE}`;
  }
  if (channels < 1 || channels > 2) return 'needs one channel or two';
  const inRange = clockRate >= MIN_AUDIO_RATE && clockRate <= MAX_AUDIO_RATE;
  return inRange ? undefined : `needs a clock rate from ${MIN_AUDIO_RATE} to ${MAX_AUDIO_RATE}`;
}

function readIvs(found: Attribute | undefined): { controlPort: number; reportPort: number } | undefined {
  if (!found) return undefined;
  const [controlPort, reportPort, ...more] = (found.value ?? '').split(/\s+/).map(portOf);
  if (controlPort && reportPort && controlPort !== reportPort && more.length === 0) return { controlPort, reportPort };
  throw new SdpError('expected a=x-ivs:CONTROL_PORT REPORT_PORT', found.line);
}

function portOf(text = ''): number | undefined {
  return /^\d+$/.test(text) && Number(text) > 0 && Number(text) <= 0xffff ? Number(text) : undefined;
}

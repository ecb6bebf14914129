/** Where a hall goes out, and how that is described. */
import { createHash } from 'node:crypto';
import { VOICE_RATE } from '../../../codec/frames.ts';
import { anyAddress } from '../../../io/udp.ts';
import { canonicalAddress, type Endpoint, isSourceSpecific } from '../../../net/endpoint.ts';
import { VIDEO_CLOCK_RATE } from '../../../net/rtp/payloads/payload-types.ts';
import { NODE_ATTRIBUTE } from '../../../net/sdp/hall-sdp.ts';
import { addressField, type MediaDescription, type MediaFormat, writeSdp } from '../../../net/sdp/sdp.ts';
import type { AttachmentOf, RtpSettings } from '../../../protocol/attachments.ts';
import type { HallSettings } from '../../../protocol/hall-info.ts';
import { SEATS_PER_SECTION } from '../../../protocol/rungs.ts';

export type Out = NonNullable<RtpSettings['out']>;

/** Each stream is a session on its own pair of ports. This is their order. */
export const VOICE_STREAM = 0;
export const STAGE_STREAM = 1;
export const FIRST_SECTION_STREAM = 2;
const MAX_OUT_SECTIONS = 32;
export const MAX_OUT_STREAMS = FIRST_SECTION_STREAM + MAX_OUT_SECTIONS;

export const MAX_PAYLOAD_BYTES = 1200;
export const OPUS_FORMAT = { payloadType: 111, encoding: 'opus', clockRate: VOICE_RATE, channels: 2 } as const;
/** Constrained Baseline, level 3.1, which holds 720p30. */
export const STAGE_FORMAT = {
  payloadType: 96,
  encoding: 'H264',
  clockRate: VIDEO_CLOCK_RATE,
  parameters: 'packetization-mode=1;profile-level-id=42c01f',
} as const;
/** Level 3.2, for a column's height. */
export const SECTION_FORMAT = { ...STAGE_FORMAT, parameters: 'packetization-mode=1;profile-level-id=42c020' } as const;

/** What is known only once the hall goes out. */
export interface OutState {
  readonly title: string;
  /** The address that its packets come from. */
  readonly source: string;
  readonly sections: number;
  /** Higher after each change. */
  readonly version: number;
}

export function endpointOf({ group, port }: Out, stream: number): Endpoint {
  return { address: canonicalAddress(group) ?? group, port: port + 2 * stream };
}

export function streamName(stream: number): string {
  if (stream < FIRST_SECTION_STREAM) return stream === VOICE_STREAM ? 'Voice' : 'Stage';
  const before = (stream - FIRST_SECTION_STREAM) * SEATS_PER_SECTION;
  return `Seats ${before + 1}-${before + SEATS_PER_SECTION}`;
}

/** How many sections to list for a hall with these seats taken. The node alone decides what the observer sees. */
export function sectionsOut(out: Out | undefined, hall: HallSettings | undefined, seats: Iterable<number>): number {
  if (!out?.audience || hall?.audience !== 'everyone') return 0;
  return Math.min(MAX_OUT_SECTIONS, 1 + Math.floor(Math.max(0, ...seats) / SEATS_PER_SECTION));
}

/** 32 bits that are always the same for the same words, and do not give them away. */
export function numberFor(...words: (string | number)[]): number {
  return createHash('sha256').update(words.join(' ')).digest().readUInt32BE();
}

/** Undefined for an attachment that takes nothing out. Without `state`, it is as for a hall of one section. */
export function outboundSdp(attachment: AttachmentOf<'rtp'>, state: Partial<OutState> = {}): string | undefined {
  const { id, name, out } = attachment;
  if (!out) return undefined;
  const { address: group } = endpointOf(out, VOICE_STREAM);
  const { title = name, source, sections = Number(out.audience), version = 0 } = state;
  const describe = (stream: number, format: MediaFormat): MediaDescription => ({
    media: stream === VOICE_STREAM ? 'audio' : 'video',
    port: endpointOf(out, stream).port,
    protocol: 'RTP/AVP',
    formats: [format],
    connection: { address: group, ttl: out.ttl },
    attributes: [{ name: 'label', value: streamName(stream).toLowerCase().replace(' ', '-') }],
  });
  const filter = source && isSourceSpecific(group) ? ` incl ${addressField(group)} ${source}` : undefined;
  return writeSdp({
    origin: {
      username: '-',
      sessionId: `${numberFor(id)}`,
      version: `${version}`,
      address: source ?? anyAddress(group),
    },
    name: title,
    attributes: [
      { name: NODE_ATTRIBUTE },
      { name: 'recvonly' },
      ...(filter ? [{ name: 'source-filter', value: filter }] : []),
    ],
    media: [
      describe(VOICE_STREAM, OPUS_FORMAT),
      describe(STAGE_STREAM, STAGE_FORMAT),
      ...Array.from({ length: sections }, (_, section) => describe(FIRST_SECTION_STREAM + section, SECTION_FORMAT)),
    ],
  });
}

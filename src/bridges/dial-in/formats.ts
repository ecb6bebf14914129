/** Which of a caller's formats are taken, and which are offered to one who names none. */
import { audioFormatOf, canDecode, canEncode } from '../../codec/audio/formats.ts';
import { parameterOf } from '../../codec/fmtp.ts';
import { clashesWithRtcp } from '../../net/rtp/payloads/payload-types.ts';
import type { MediaFormat } from '../../net/sdp/sdp.ts';

export type Kind = 'audio' | 'video';

const KEY_EVENTS = 'telephone-event';
const ALL_KEYS = '0-15';
const VIDEO_ENCODINGS = ['H264', 'VP8', 'H261'] as const;
export type CallVideoFormat = (typeof VIDEO_ENCODINGS)[number];

export const OFFERED: Record<Kind, readonly MediaFormat[]> = {
  audio: [
    { payloadType: 111, encoding: 'opus', clockRate: 48_000, channels: 2 },
    { payloadType: 9, encoding: 'G722', clockRate: 8000 },
    { payloadType: 0, encoding: 'PCMU', clockRate: 8000 },
    { payloadType: 8, encoding: 'PCMA', clockRate: 8000 },
    { payloadType: 101, encoding: KEY_EVENTS, clockRate: 8000, parameters: ALL_KEYS },
    { payloadType: 110, encoding: KEY_EVENTS, clockRate: 48_000, parameters: ALL_KEYS },
  ],
  video: [
    {
      payloadType: 97,
      encoding: 'H264',
      clockRate: 90_000,
      parameters: 'profile-level-id=42e01f;packetization-mode=1',
    },
    { payloadType: 96, encoding: 'VP8', clockRate: 90_000 },
    { payloadType: 31, encoding: 'H261', clockRate: 90_000, parameters: 'CIF=1;QCIF=1' },
  ],
};

export function isKeyEvents({ encoding }: MediaFormat): boolean {
  return encoding?.toLowerCase() === KEY_EVENTS;
}

export function callVideoOf(format: MediaFormat): CallVideoFormat | undefined {
  const isInterleaved = parameterOf(format.parameters, 'packetization-mode') === '2';
  return isInterleaved ? undefined : VIDEO_ENCODINGS.find((encoding) => encoding === format.encoding?.toUpperCase());
}

/** A caller whose H.261 names no size takes only the smaller (RFC 4587, 7.2). */
export function receiverParameters(format: MediaFormat): string | undefined {
  const namesNoSize = ['CIF', 'QCIF'].every((size) => parameterOf(format.parameters, size) === undefined);
  return callVideoOf(format) === 'H261' && namesNoSize ? 'QCIF=1' : format.parameters;
}

function goesBothWays(format: MediaFormat): boolean {
  const audio = audioFormatOf(format);
  return !!audio && canDecode(audio) && canEncode(audio);
}

/** The caller's first that can go both ways, or on a crowded node its first G.711. */
export function chooseFormat(kind: Kind, formats: readonly MediaFormat[], isCrowded = false): MediaFormat | undefined {
  const usable = formats
    .filter(({ payloadType }) => !clashesWithRtcp(payloadType))
    .filter(kind === 'audio' ? goesBothWays : callVideoOf);
  return usable.find(({ encoding = '' }) => isCrowded && /^PCM[UA]$/i.test(encoding)) ?? usable.at(0);
}

/** An `a=fmtp` speaks of its own side, so only what both must share is given back (RFC 6184, 8.2.2). */
function ourParameters(format: MediaFormat): string | undefined {
  const video = callVideoOf(format);
  if (video === 'H261') return 'CIF=1;QCIF=1';
  if (video !== 'H264') return undefined;
  const profile = /^[\da-f]{6}$/i.exec(parameterOf(format.parameters, 'profile-level-id') ?? '')?.[0];
  const mode = `packetization-mode=${Number(parameterOf(format.parameters, 'packetization-mode') === '1')}`;
  return profile ? `profile-level-id=${profile};${mode}` : mode;
}

/** The chosen format, and key events if they are offered, best on its own clock. */
export function answerFormats(chosen: MediaFormat, offered: readonly MediaFormat[]): MediaFormat[] {
  const events = offered.filter(isKeyEvents);
  const keys = events.find(({ clockRate }) => clockRate === chosen.clockRate) ?? events.at(0);
  return [{ ...chosen, parameters: ourParameters(chosen) }, ...(keys ? [{ ...keys, parameters: ALL_KEYS }] : [])];
}

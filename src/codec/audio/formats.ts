/** The audio formats of RTP that we know (RFC 3551, 4.5; RFC 7587). */
import { parameterOf } from '../fmtp.ts';

interface Encoding {
  readonly decodes: boolean;
  readonly encodes: boolean;
  readonly maxChannels: number;
  /** Undefined where the SDP may choose any. */
  readonly clockRate?: number;
  /** Where it is not the clock rate. */
  readonly sampleRate?: number;
}

const BOTH_WAYS = { decodes: true, encodes: true } as const;

const ENCODINGS = {
  PCMU: { ...BOTH_WAYS, maxChannels: 2 },
  PCMA: { ...BOTH_WAYS, maxChannels: 2 },
  DVI4: { ...BOTH_WAYS, maxChannels: 1 },
  VDVI: { ...BOTH_WAYS, maxChannels: 1 },
  L16: { ...BOTH_WAYS, maxChannels: 2 },
  // Its clock was registered at half its sample rate by mistake, and has to stay so.
  G722: { ...BOTH_WAYS, maxChannels: 1, clockRate: 8000, sampleRate: 16_000 },
  opus: { ...BOTH_WAYS, maxChannels: 2, clockRate: 48_000 },
  GSM: { decodes: true, encodes: false, maxChannels: 1, clockRate: 8000 },
  LPC: { decodes: false, encodes: false, maxChannels: 1, clockRate: 8000 },
} as const satisfies Record<string, Encoding>;

/** As `a=rtpmap` spells it. */
export type AudioEncoding = keyof typeof ENCODINGS;
const AUDIO_ENCODINGS = Object.keys(ENCODINGS) as AudioEncoding[];

export const MIN_AUDIO_RATE = 4000;
export const MAX_AUDIO_RATE = 192_000;
/** A receiver that asks for less is not heeded (RFC 7587, 6.1). */
const MIN_OPUS_BITRATE = 6000;

export interface AudioFormat {
  readonly encoding: AudioEncoding;
  /** RTP ticks a second. */
  readonly clockRate: number;
  readonly sampleRate: number;
  /** Of the sound. Opus always says 2 in `a=rtpmap`, and is stereo only if its parameters say so. */
  readonly channels: number;
  /** In bits a second: the most Opus that a receiver takes, if it says (RFC 7587, 7.1). */
  readonly maxBitrate?: number;
}

/** What `a=rtpmap` and `a=fmtp` say. */
interface Described {
  readonly encoding?: string;
  readonly clockRate?: number;
  readonly channels?: number;
  readonly parameters?: string;
}

/** Undefined for an encoding that we do not know, or a rate or number of channels that it cannot have. */
export function audioFormatOf(described: Described): AudioFormat | undefined {
  const encoding = AUDIO_ENCODINGS.find((name) => name.toLowerCase() === described.encoding?.toLowerCase());
  if (!encoding) return undefined;
  const known: Encoding = ENCODINGS[encoding];
  const { clockRate = known.clockRate ?? 0, channels = 1, parameters = '' } = described;
  if (clockRate !== (known.clockRate ?? clockRate) || clockRate < MIN_AUDIO_RATE || clockRate > MAX_AUDIO_RATE) {
    return undefined;
  }
  if (channels < 1 || channels > known.maxChannels) return undefined;
  const stereo = ['stereo', 'sprop-stereo'].some((name) => parameterOf(parameters, name) === '1');
  const maxBitrate = encoding === 'opus' ? Number(parameterOf(parameters, 'maxaveragebitrate')) : 0;
  return {
    encoding,
    clockRate,
    sampleRate: known.sampleRate ?? clockRate,
    channels: encoding === 'opus' ? 1 + Number(stereo) : channels,
    ...(maxBitrate >= MIN_OPUS_BITRATE && { maxBitrate: Math.floor(maxBitrate) }),
  };
}

export function canDecode({ encoding }: AudioFormat): boolean {
  return ENCODINGS[encoding].decodes;
}

export function canEncode({ encoding }: AudioFormat): boolean {
  return ENCODINGS[encoding].encodes;
}

/** Whether a payload of one is a payload of the other. Every Opus decoder takes both mono and stereo. */
export function sameAudioFormat(a: AudioFormat, b: AudioFormat): boolean {
  return (
    a.encoding === b.encoding && a.clockRate === b.clockRate && (a.encoding === 'opus' || a.channels === b.channels)
  );
}

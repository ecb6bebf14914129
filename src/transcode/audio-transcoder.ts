import type { AudioFormat } from '../codec/audio/formats.ts';
import { Framer, type PcmFrame } from '../codec/audio/framer.ts';
import type { RtpPacket } from '../net/rtp/packet.ts';
import {
  AUDIO_FRAME_MS,
  type AudioDecoder,
  type AudioEncoder,
  openAudioDecoder,
  openAudioEncoder,
} from './av/audio.ts';
import type { Av } from './av/load.ts';

const MAX_PAYLOAD_BYTES = 1200;
/** Timestamps count samples until that strays this far from the input's time. */
const MAX_STRAY_MS = 5;
/** The end of a run of sound that was not flushed is worth sending only this soon after it. */
const STALE_MS = 300;

export type AudioPacket = Pick<RtpPacket, 'timestamp' | 'marker' | 'payload'>;

/** In samples: `AUDIO_FRAME_MS`, halved until it fits a packet. Even, as DVI4 needs. */
export function frameLength({ encoding, sampleRate, channels }: AudioFormat): number {
  const bytesASample = encoding === 'opus' ? 0 : channels * (encoding === 'L16' ? 2 : 1);
  let length = (sampleRate * AUDIO_FRAME_MS) / 1000;
  while (length * bytesASample > MAX_PAYLOAD_BYTES) length /= 2;
  return 2 * Math.floor(length / 2);
}

/**
 * Turns one source's packets into another format's. Output timestamps are the input's, scaled about the first one,
 * so silences keep their length and a sender's reports still tell when each sound was made.
 */
export class AudioTranscoder {
  /** Packets that could not be decoded. They count as lost. */
  corrupt = 0;
  readonly #from: AudioFormat;
  readonly #to: AudioFormat;
  readonly #decoder: AudioDecoder;
  readonly #encoder: AudioEncoder;
  readonly #framer: Framer;
  readonly #frameTicks: number;
  /** The first input timestamp, and the newest with its unwrapped distance from the first. */
  #clock: { readonly origin: number; timestamp: number; ticks: number } | undefined;
  /** Unwrapped from the origin, on the output's clock. */
  #nextTicks = 0;

  /** Throws unless `canDecode(from)` and `canEncode(to)`. */
  constructor(av: Av | undefined, from: AudioFormat, to: AudioFormat) {
    const length = frameLength(to);
    this.#from = from;
    this.#to = to;
    this.#framer = new Framer({ rate: to.sampleRate, channels: Math.min(from.channels, to.channels), length });
    this.#frameTicks = (length * to.clockRate) / to.sampleRate;
    this.#decoder = openAudioDecoder(av, from);
    try {
      this.#encoder = openAudioEncoder(av, to);
    } catch (error) {
      this.#decoder.close();
      throw error;
    }
  }

  /** Takes packets in the order of their sequence numbers. A short loss is concealed. */
  push({ timestamp, payload }: AudioPacket): AudioPacket[] {
    const pcm = this.#decoder.decode(payload);
    if (!pcm) {
      this.corrupt++;
      return [];
    }
    const clock = this.#clockFrom(timestamp);
    clock.ticks += (timestamp - clock.timestamp) | 0;
    clock.timestamp = timestamp;
    const at = (1000 * clock.ticks) / this.#from.clockRate;
    const ended = this.#framer.continues(pcm, at) ? [] : this.#framer.flush();
    const fresh = ended.filter((frame) => at - frame.at < STALE_MS && frame.at + AUDIO_FRAME_MS < at);
    return [...fresh, ...this.#framer.push(pcm, at)].map((frame) => this.#encode(frame));
  }

  /** The last few milliseconds, once the source has left or fallen silent. */
  flush(): AudioPacket[] {
    return this.#framer.flush().map((frame) => this.#encode(frame));
  }

  /** The output timestamp of the same instant. */
  timestampOf(input: number): number {
    const { origin, timestamp, ticks } = this.#clockFrom(input);
    const scaled = ((ticks + ((input - timestamp) | 0)) * this.#to.clockRate) / this.#from.clockRate;
    return (origin + Math.round(scaled)) >>> 0;
  }

  close(): void {
    this.#decoder.close();
    this.#encoder.close();
  }

  #clockFrom(timestamp: number): { readonly origin: number; timestamp: number; ticks: number } {
    this.#clock ??= { origin: timestamp, timestamp, ticks: 0 };
    return this.#clock;
  }

  #encode({ planes, at, first }: PcmFrame): AudioPacket {
    const perMs = this.#to.clockRate / 1000;
    const marker = first || Math.abs(at - this.#nextTicks / perMs) > MAX_STRAY_MS;
    const ticks = marker ? Math.round(at * perMs) : this.#nextTicks;
    this.#nextTicks = ticks + this.#frameTicks;
    return { timestamp: ((this.#clock?.origin ?? 0) + ticks) >>> 0, marker, payload: this.#encoder.encode(planes) };
  }
}

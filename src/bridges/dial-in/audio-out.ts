/** What a caller hears: the hall without their own voice, and the cues. It has no clock. */
import { type AudioFormat, audioFormatOf, sameAudioFormat } from '../../codec/audio/formats.ts';
import { Framer } from '../../codec/audio/framer.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import type { LocalStream } from '../../net/rtp/local-stream.ts';
import type { MediaFormat } from '../../net/sdp/sdp.ts';
import { frameLength } from '../../transcode/audio-transcoder.ts';
import { type AudioEncoder, openAudioEncoder } from '../../transcode/av/audio.ts';
import type { Av } from '../../transcode/av/load.ts';
import type { Mix } from '../voice/mix.ts';
import { CuePlayer } from './cues.ts';

const BLOCKS_A_SECOND = 1000 / VOICE_FRAME_MS;
/** Mixes are made at one of a few rates, which all callers share. */
const MIX_RATES = [8000, 16_000, VOICE_RATE];

export class CallAudioOut {
  readonly cues = new CuePlayer();
  readonly #av: Av;
  #chain: { format: AudioFormat; encoder: AudioEncoder; framer: Framer; silence: Float32Array } | undefined;
  #nextTicks = 0;

  constructor(av: Av) {
    this.#av = av;
  }

  /** `described` is one that we can encode. */
  use(described: MediaFormat): void {
    const given = audioFormatOf(described);
    // The mix is mono, which every Opus decoder takes.
    const format = given?.encoding === 'opus' ? { ...given, channels: 1 } : given;
    const before = this.#chain?.format;
    if (!format || (before && sameAudioFormat(before, format) && before.maxBitrate === format.maxBitrate)) return;
    this.close();
    const { sampleRate } = format;
    this.#chain = {
      format,
      encoder: openAudioEncoder(this.#av, format),
      framer: new Framer({ rate: sampleRate, channels: 1, length: frameLength(format) }),
      silence: new Float32Array((MIX_RATES.find((rate) => rate >= sampleRate) ?? VOICE_RATE) / BLOCKS_A_SECOND),
    };
  }

  /** Sends the block that begins `at`. Silence is sent too, since phones hang up without packets. */
  play(mix: Mix | undefined, ownSeat: number | undefined, to: LocalStream, at: number, now: WallTime): void {
    if (!this.#chain) return;
    const { format, encoder, framer, silence } = this.#chain;
    const rate = silence.length * BLOCKS_A_SECOND;
    const hall = mix && ownSeat !== undefined ? mix.read(rate, [ownSeat]) : silence;
    for (const frame of framer.push({ rate, planes: [this.cues.over(hall, rate)] }, at)) {
      const byClock = Math.round((frame.at * format.clockRate) / 1000);
      const ticks = frame.first ? byClock : this.#nextTicks;
      this.#nextTicks = ticks + (frame.planes[0].length * format.clockRate) / format.sampleRate;
      to.sendAudio(encoder.encode(frame.planes), ticks, now, frame.first);
    }
  }

  close(): void {
    this.#chain?.encoder.close();
    this.#chain = undefined;
  }
}

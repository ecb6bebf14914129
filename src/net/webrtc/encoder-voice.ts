import { OpusRegrouper, opusFrameMs } from '../../codec/audio/opus-packets.ts';
import { VoiceGate } from '../../codec/audio/voice-gate.ts';
import { VOICE_FRAME_MS, VOICE_RATE, type VoiceFrame } from '../../codec/frames.ts';
import { MAX_ENCODER_VOICE_BYTES } from '../../protocol/limits.ts';
import { isRtcp, parseRtp } from '../rtp/packet.ts';
import { parseRtcp } from '../rtp/rtcp.ts';
import { SenderClock } from '../rtp/sender-clock.ts';

/** Timestamps that stray further from the node's clock have jumped, and are counted afresh. */
const ASTRAY_MS = 12_000;
/** So many packets in a hundred may be too large before it is heard. */
const BEARABLE_OVERSIZE = 0.03;

export interface EncoderVoiceOptions {
  readonly payloadType: number;
  /** Only to tell how loud it is, since encoders do not say. Undefined for garbage. */
  decode(packet: Uint8Array): Float32Array | undefined;
  frame(frame: VoiceFrame): void;
  /** What the host should change. It is repeated for as long as it holds. */
  trouble(words: string): void;
}

/**
 * An encoder's Opus as voice frames, without its silences. Their times come from the RTP timestamps alone, since a step
 * at each sender report would be heard. It is the pictures that are moved, by `shiftMs`.
 */
export class EncoderVoice {
  /** From the encoder's own clock to that of these frames. Undefined until it has sent a report. */
  shiftMs: number | undefined;
  readonly #options: EncoderVoiceOptions;
  readonly #regrouper = new OpusRegrouper();
  readonly #gate = new VoiceGate<{ samples: Float32Array; data: Uint8Array; capturedAt: number }>();
  readonly #clock = new SenderClock(ASTRAY_MS);
  #ssrc: number | undefined;
  #newestAt = 0;
  #oversize = 0;

  constructor(options: EncoderVoiceOptions) {
    this.#options = options;
  }

  /** RTP or RTCP. Throws `RtpError`, and stays usable. */
  receive(bytes: Uint8Array, unixMs: number): void {
    if (isRtcp(bytes)) {
      for (const packet of parseRtcp(bytes))
        if (packet.type === 'report' && packet.sender && packet.ssrc === this.#ssrc)
          this.#clock.takeReport(packet.sender, unixMs);
      return;
    }
    const { ssrc, payloadType, timestamp, payload } = parseRtp(bytes);
    if (payloadType !== this.#options.payloadType || payload.length === 0) return;
    this.#ssrc ??= ssrc;
    if (ssrc !== this.#ssrc) return;
    const frameMs = opusFrameMs(payload[0]);
    if (frameMs > VOICE_FRAME_MS)
      this.#options.trouble(`cannot be heard: its Opus frames last ${frameMs} ms. Set them to ${VOICE_FRAME_MS} ms.`);
    for (const packet of this.#regrouper.push({ timestamp, data: payload }))
      this.#take(packet.data, this.#timeOf(packet.timestamp, unixMs));
  }

  #timeOf(timestamp: number, unixMs: number): number {
    if (this.#clock.hasJumped(timestamp, VOICE_RATE, unixMs)) this.#newestAt = 0;
    const capturedAt = this.#clock.localTime(timestamp, VOICE_RATE, unixMs);
    const theirs = this.#clock.senderTime(timestamp, VOICE_RATE);
    if (theirs !== undefined) this.shiftMs = capturedAt - theirs;
    return capturedAt;
  }

  #take(data: Uint8Array, capturedAt: number): void {
    const { decode, frame, trouble } = this.#options;
    if (capturedAt < this.#newestAt + VOICE_FRAME_MS / 2) return;
    this.#newestAt = capturedAt;
    const fits = data.length <= MAX_ENCODER_VOICE_BYTES;
    this.#oversize += (Number(!fits) - this.#oversize) / 100;
    if (this.#oversize > BEARABLE_OVERSIZE) trouble('is losing sound. Set its audio bit rate to 160 kb/s or less.');
    const samples = fits ? decode(data) : undefined;
    if (!samples) return;
    for (const { frame: heard, level, last } of this.#gate.push({ samples, data, capturedAt }))
      frame({ level, last, capturedAt: heard.capturedAt, data: heard.data });
  }
}

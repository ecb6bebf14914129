import { type Gated, VoiceGate } from '../../../codec/audio/voice-gate.ts';
import { VOICE_FRAME_MS, VOICE_RATE, type VoiceFrame } from '../../../codec/frames.ts';
import { OPUS_ENCODER, OPUS_MUSIC_ENCODER } from '../opus.ts';
import type { CapturedFrame } from '../ports.ts';
import { SilenceGate } from './silence-gate.ts';

/** Half a second: an encoder that is further behind is not going to catch up. */
const MAX_PENDING = 25;

/** Turns a microphone's or a shared screen's samples into Opus frames, leaving out silence. */
export class VoiceSender {
  readonly #gate: VoiceGate<CapturedFrame> | SilenceGate<CapturedFrame>;
  readonly #config: AudioEncoderConfig;
  readonly #send: (frame: VoiceFrame) => void;
  #encoder: AudioEncoder | undefined;
  /** Frames inside the encoder, which gives one packet for each, in order. */
  #pending: Gated<CapturedFrame>[] = [];
  #frames = 0;

  constructor(kind: 'speech' | 'music', send: (frame: VoiceFrame) => void) {
    this.#gate = kind === 'speech' ? new VoiceGate() : new SilenceGate();
    this.#config = kind === 'speech' ? OPUS_ENCODER : OPUS_MUSIC_ENCODER;
    this.#send = send;
    // Starting an encoder takes long enough to delay a first word.
    this.#open();
  }

  push(captured: CapturedFrame): void {
    for (const gated of this.#gate.push(captured)) {
      const encoder = this.#encoder?.state === 'configured' ? this.#encoder : this.#open();
      if (this.#pending.length >= MAX_PENDING) return;
      this.#pending.push(gated);
      const audio = new AudioData({
        format: 'f32-planar',
        sampleRate: VOICE_RATE,
        numberOfChannels: 1,
        numberOfFrames: gated.frame.samples.length,
        timestamp: this.#frames++ * VOICE_FRAME_MS * 1000,
        data: gated.frame.samples,
      });
      encoder.encode(audio);
      audio.close();
    }
  }

  close(): void {
    if (this.#encoder?.state === 'configured') this.#encoder.close();
  }

  #open(): AudioEncoder {
    this.#pending = [];
    this.#encoder = new AudioEncoder({
      output: (chunk) => {
        const gated = this.#pending.shift();
        if (!gated) return;
        const data = new Uint8Array(chunk.byteLength);
        chunk.copyTo(data);
        this.#send({ level: gated.level, last: gated.last, capturedAt: gated.frame.capturedAt, data });
      },
      error: (error) => console.warn('The voice encoder failed and will be rebuilt.', error),
    });
    this.#encoder.configure(this.#config);
    return this.#encoder;
  }
}

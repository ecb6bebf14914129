import { type Gated, VoiceGate } from '../../codec/audio/voice-gate.ts';
import { VOICE_FRAME_MS, VOICE_RATE, type VoiceFrame } from '../../protocol/frames.ts';
import { OPUS_ENCODER } from './opus.ts';
import type { CapturedFrame } from './ports.ts';

/** Half a second: an encoder that is further behind is not going to catch up. */
const MAX_PENDING = 25;

/** Turns the microphone's samples into Opus frames, leaving out silence. It lasts until the microphone is muted. */
export class VoiceSender {
  readonly #gate = new VoiceGate<CapturedFrame>();
  readonly #send: (frame: VoiceFrame) => void;
  #encoder: AudioEncoder | undefined;
  /** Frames inside the encoder, which gives one packet for each, in order. */
  #pending: Gated<CapturedFrame>[] = [];
  #frames = 0;

  constructor(send: (frame: VoiceFrame) => void) {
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
    this.#encoder.configure(OPUS_ENCODER);
    return this.#encoder;
  }
}

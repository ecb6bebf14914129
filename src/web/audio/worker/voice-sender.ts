import { createEncoder, type EncoderOptions, type OpusEncoderHandle } from 'libopus-wasm';
import { VoiceGate } from '../../../codec/audio/voice-gate.ts';
import { VOICE_RATE, type VoiceFrame } from '../../../codec/frames.ts';
import { MAX_VOICE_BYTES } from '../../../protocol/limits.ts';
import { OPUS_BITRATE, type SoundKind } from '../opus.ts';
import type { CapturedFrame } from '../ports.ts';
import { SilenceGate } from './silence-gate.ts';

/** Half a second, while libopus is still being compiled. Anything older would only be late. */
const MAX_WAITING = 25;
/** Of 10. From 5 up it is as faithful as Chromium's own encoder, and a phone must keep up with it on this thread. */
const COMPLEXITY = 7;

const SETTINGS: Record<SoundKind, EncoderOptions> = {
  // With FEC, for those who hear it by WebRTC.
  speech: { fec: true, packetLossPercent: 10 },
  // A constant rate makes every packet 240 bytes, well under the node's limit.
  music: { vbr: false },
};

/**
 * Turns a microphone's or a shared screen's samples into Opus frames, leaving out silence. It is libopus itself, since
 * Safari has an `AudioEncoder` only from 26, and Firefox on Android has none.
 */
export class VoiceSender {
  readonly #gate: VoiceGate<CapturedFrame> | SilenceGate<CapturedFrame>;
  readonly #send: (frame: VoiceFrame) => void;
  #encoder: OpusEncoderHandle | undefined;
  #waiting: CapturedFrame[] = [];
  #closed = false;

  constructor(kind: SoundKind, send: (frame: VoiceFrame) => void) {
    this.#gate = kind === 'speech' ? new VoiceGate() : new SilenceGate();
    this.#send = send;
    const options = {
      channels: 1,
      sampleRate: VOICE_RATE,
      bitrate: OPUS_BITRATE[kind],
      complexity: COMPLEXITY,
    } as const;
    void createEncoder({ ...options, ...SETTINGS[kind] }).then((encoder) => {
      if (this.#closed) return encoder.free();
      this.#encoder = encoder;
      for (const captured of this.#waiting.splice(0)) this.push(captured);
    });
  }

  push(captured: CapturedFrame): void {
    if (!this.#encoder) {
      this.#waiting = [...this.#waiting, captured].slice(-MAX_WAITING);
      return;
    }
    for (const { frame, level, last } of this.#gate.push(captured)) {
      const data = this.#encoder.encodeFloat(frame.samples, { maxPacketBytes: MAX_VOICE_BYTES });
      this.#send({ level, last, capturedAt: frame.capturedAt, data });
    }
  }

  close(): void {
    this.#closed = true;
    this.#encoder?.free();
    this.#encoder = undefined;
  }
}

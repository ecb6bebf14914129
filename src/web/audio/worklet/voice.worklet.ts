/** The audio thread. Each processor is first sent a port to the link worker, so voice never waits for the page. */

import { JitterBuffer } from '../../../codec/audio/jitter-buffer.ts';
import { Resampler } from '../../../codec/audio/resampler.ts';
import { VoiceFramer } from '../../../codec/audio/voice-framer.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../../codec/frames.ts';
import type { RouteKey } from '../../../protocol/route.ts';
import { Port } from '../../platform/port.ts';
import type { CapturedFrame, DecodedFrame, VoiceDelay } from '../ports.ts';

/** Capture times advance by the sample count, and are pulled gently towards the clock unless they are this far off. */
const RESYNC_MS = 100;
const SLEW = 0.02;
const REPORT_EVERY_MS = 200;
const FORGET_VOICE_MS = 60_000;
/** Above this the sum of the voices is bent rather than clipped. */
const KNEE = 0.8;

class Capture extends AudioWorkletProcessor {
  readonly #framer = new VoiceFramer(sampleRate);
  #link: Port<CapturedFrame, never> | undefined;
  #capturedAt = 0;

  constructor() {
    super();
    this.port.onmessage = ({ data }: MessageEvent<MessagePort | null>) => {
      if (data) this.#link = new Port(data, () => {});
      // Null comes with each muting and unmuting: a frame begun in private must not be finished for the hall.
      else this.#framer.discard();
    };
  }

  process([[input]]: Float32Array<ArrayBuffer>[][]): boolean {
    if (input) this.#framer.push(input, (samples) => this.#send(samples));
    return true;
  }

  #send(samples: Float32Array<ArrayBuffer>): void {
    const expected = this.#capturedAt + VOICE_FRAME_MS;
    const error = Date.now() - VOICE_FRAME_MS - expected;
    this.#capturedAt = expected + (Math.abs(error) > RESYNC_MS ? error : error * SLEW);
    this.#link?.send({ samples, capturedAt: this.#capturedAt }, [samples.buffer]);
  }
}

class Playback extends AudioWorkletProcessor {
  readonly #voices = new Map<RouteKey, { resampler: Resampler; buffer: JitterBuffer; heardAt: number }>();
  #link: Port<VoiceDelay, DecodedFrame> | undefined;
  #reportedAt = 0;

  constructor() {
    super();
    this.port.onmessage = ({ data }: MessageEvent<MessagePort>) => {
      this.#link = new Port(data, (frame) => this.#receive(frame));
    };
  }

  process(_inputs: Float32Array[][], [[output]]: Float32Array[][]): boolean {
    const now = Date.now();
    output.fill(0);
    for (const { buffer } of this.#voices.values()) buffer.mixInto(output, now);
    for (let i = 0; i < output.length; i++) {
      const over = Math.abs(output[i]) - KNEE;
      if (over > 0) output[i] = Math.sign(output[i]) * (KNEE + (1 - KNEE) * Math.tanh(over / (1 - KNEE)));
    }
    if (Math.abs(now - this.#reportedAt) >= REPORT_EVERY_MS) this.#report(now);
    return true;
  }

  #receive({ source, samples, capturedAt }: DecodedFrame): void {
    const voice = this.#voices.get(source) ?? {
      resampler: new Resampler(VOICE_RATE, sampleRate),
      buffer: new JitterBuffer(sampleRate),
      heardAt: 0,
    };
    this.#voices.set(source, voice);
    voice.heardAt = Date.now();
    voice.buffer.push(voice.resampler.process(samples), capturedAt, voice.heardAt);
  }

  #report(now: WallTime): void {
    this.#reportedAt = now;
    for (const [source, { buffer, heardAt }] of this.#voices) {
      if (buffer.delayMs !== undefined) this.#link?.send({ source, delayMs: buffer.delayMs });
      if (now - heardAt > FORGET_VOICE_MS) this.#voices.delete(source);
    }
  }
}

registerProcessor('capture', Capture);
registerProcessor('playback', Playback);

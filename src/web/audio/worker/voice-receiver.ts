import { FrameOrder } from '../../../codec/audio/frame-order.ts';
import { VOICE_FRAME_MS, type VoiceFrame } from '../../../codec/frames.ts';
import type { RouteKey } from '../../../protocol/route.ts';
import type { DecodedFrame } from '../ports.ts';
import { OpusDecoder } from './opus-decoder.ts';

/** The voices heard most recently keep their decoders. */
const MAX_DECODERS = 8;

/**
 * Decodes each voice on its own, so that one sender's garbage silences nobody else. A frame may come by either path or
 * by both, and the first to arrive is played.
 */
export class VoiceReceiver {
  readonly #voices = new Map<RouteKey, { decoder: OpusDecoder; order: FrameOrder }>();
  readonly #play: (frame: DecodedFrame) => void;

  constructor(play: (frame: DecodedFrame) => void) {
    this.#play = play;
  }

  async push(source: RouteKey, frame: VoiceFrame): Promise<void> {
    const voice = this.#voices.get(source) ?? { decoder: new OpusDecoder(), order: new FrameOrder() };
    this.#voices.delete(source);
    this.#voices.set(source, voice);
    if (this.#voices.size > MAX_DECODERS) {
      const [[oldest, { decoder }]] = this.#voices;
      decoder.close();
      this.#voices.delete(oldest);
    }
    const lost = voice.order.take(frame);
    if (lost === undefined) return;
    await voice.decoder.ready;
    for (const [i, samples] of [...voice.decoder.mend(lost, frame.data), voice.decoder.decode(frame.data)].entries()) {
      if (samples) this.#play({ source, samples, capturedAt: frame.capturedAt - (lost - i) * VOICE_FRAME_MS });
    }
  }
}

import { VOICE_FRAME_MS, type VoiceFrame } from '../../protocol/frames.ts';
import { OPUS_DECODER } from './opus.ts';
import type { DecodedFrame } from './ports.ts';

/** The voices heard most recently keep their decoders. */
const MAX_DECODERS = 8;
const MAX_PENDING = 200;

interface Voice {
  readonly decoder: AudioDecoder;
  /** Capture times of the frames inside the decoder, which does not hand timestamps through. */
  readonly pending: number[];
  frames: number;
}

/** Decodes each voice on its own, so that one sender's garbage silences nobody else. */
export class VoiceReceiver {
  readonly #voices = new Map<number, Voice>();
  readonly #play: (frame: DecodedFrame) => void;

  constructor(play: (frame: DecodedFrame) => void) {
    this.#play = play;
  }

  push(seat: number, { capturedAt, data }: VoiceFrame): void {
    let voice = this.#voices.get(seat);
    if (voice?.decoder.state !== 'configured') voice = this.#open(seat);
    this.#voices.delete(seat);
    this.#voices.set(seat, voice);
    if (this.#voices.size > MAX_DECODERS) {
      const [[oldest, { decoder }]] = this.#voices;
      if (decoder.state === 'configured') decoder.close();
      this.#voices.delete(oldest);
    }
    if (voice.pending.length >= MAX_PENDING) return;
    voice.pending.push(capturedAt);
    const timestamp = voice.frames++ * VOICE_FRAME_MS * 1000;
    voice.decoder.decode(new EncodedAudioChunk({ type: 'key', timestamp, data }));
  }

  #open(seat: number): Voice {
    const pending: number[] = [];
    const decoder = new AudioDecoder({
      output: (audio) => {
        const samples = new Float32Array(audio.numberOfFrames);
        audio.copyTo(samples, { planeIndex: 0, format: 'f32-planar' });
        audio.close();
        const capturedAt = pending.shift();
        if (capturedAt !== undefined) this.#play({ seat, samples, capturedAt });
      },
      error: (error) => console.warn(`The voice of seat ${seat} could not be decoded.`, error),
    });
    decoder.configure(OPUS_DECODER);
    return { decoder, pending, frames: 0 };
  }
}

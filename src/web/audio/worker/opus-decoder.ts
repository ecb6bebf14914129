import { createDecoder, loadLibopus, type OpusDecoderHandle } from 'libopus-wasm';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../../codec/frames.ts';

const FRAME_SAMPLES = (VOICE_RATE * VOICE_FRAME_MS) / 1000;

type Samples = Float32Array<ArrayBuffer>;

// Compiled before the first word, not at it.
void loadLibopus();

/** libopus itself, since a browser's `AudioDecoder` can neither use FEC nor conceal a loss. */
export class OpusDecoder {
  /** Until then it decodes nothing. */
  readonly ready: Promise<void>;
  #decoder: OpusDecoderHandle | undefined;

  constructor() {
    this.ready = createDecoder({ channels: 1, sampleRate: VOICE_RATE, maxFrameSize: FRAME_SAMPLES }).then((decoder) => {
      this.#decoder = decoder;
    });
  }

  /** Undefined for garbage. */
  decode(packet: Uint8Array): Samples | undefined {
    return this.#run(packet, false);
  }

  /** The `lost` frames before `next`: the last from its FEC, if it has any, and the others by concealment. */
  mend(lost: number, next: Uint8Array): (Samples | undefined)[] {
    return Array.from({ length: lost }, (_, i) => (i < lost - 1 ? this.#run(null, false) : this.#run(next, true)));
  }

  close(): void {
    void this.ready.then(() => {
      this.#decoder?.free();
      this.#decoder = undefined;
    });
  }

  #run(packet: Uint8Array | null, decodeFec: boolean): Samples | undefined {
    try {
      return this.#decoder?.decodeFloat(packet, { decodeFec, frameSize: FRAME_SAMPLES }) as Samples | undefined;
    } catch {
      return undefined;
    }
  }
}

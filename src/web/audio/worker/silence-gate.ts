import { type Gated, levelOf } from '../../../codec/audio/voice-gate.ts';

/** In −dBov: below the quietest passage of any music. */
const SILENT_LEVEL = 80;
/** A second, so that a rest does not restart the listeners' buffers. */
const TAIL_FRAMES = 50;

/** Leaves out only true silence. A gate for speech would take soft, steady music for the room's noise. */
export class SilenceGate<Frame extends { readonly samples: Float32Array }> {
  #framesLeft = 0;

  /** Returns the frames to send now. */
  push(frame: Frame): Gated<Frame>[] {
    const level = levelOf(frame.samples);
    if (level < SILENT_LEVEL) this.#framesLeft = TAIL_FRAMES + 1;
    if (this.#framesLeft === 0) return [];
    this.#framesLeft--;
    return [{ frame, level, last: this.#framesLeft === 0 }];
  }
}

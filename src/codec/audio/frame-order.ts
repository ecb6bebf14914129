import { VOICE_FRAME_MS, type VoiceFrame } from '../frames.ts';

/** A frame older than this is no copy that a stalled socket held: the sender's clock has been set back. */
const CLOCK_STEP_MS = 10_000;
/** A longer gap is a pause. Concealment has faded to nothing by then in any case. */
const MAX_LOST_FRAMES = 5;

/** One voice whose frames may come by two paths, and so twice, late or not at all. */
export class FrameOrder {
  #newest: Pick<VoiceFrame, 'capturedAt' | 'last'> | undefined;

  /** The capture time of the newest frame taken, or 0. */
  get newestAt(): number {
    return this.#newest?.capturedAt ?? 0;
  }

  /** How many frames are missing before this one, or undefined if its moment has been heard already. */
  take({ capturedAt, last }: Pick<VoiceFrame, 'capturedAt' | 'last'>): number | undefined {
    const before = this.#newest;
    const stepMs = capturedAt - this.newestAt;
    if (before && stepMs < VOICE_FRAME_MS / 2 && stepMs > -CLOCK_STEP_MS) return undefined;
    this.#newest = { capturedAt, last };
    const lost = Math.round(stepMs / VOICE_FRAME_MS) - 1;
    return before && !before.last && lost > 0 && lost <= MAX_LOST_FRAMES ? lost : 0;
  }
}

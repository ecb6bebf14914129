/** Speech is this far above the room's noise, and the threshold stays between these bounds. All in dBov. */
const ABOVE_NOISE = 10;
const LOWEST_THRESHOLD = -60;
const HIGHEST_THRESHOLD = -44;
const NOISE_RISE_A_FRAME = 0.05;
/** Frames sent before a voice is noticed, which hold its soft first sound, and after it ends. */
const LEAD_FRAMES = 2;
const TAIL_FRAMES = 20;

/** Loudness in −dBov as in RFC 6464: 0 is the loudest, 127 silence. */
export function levelOf(samples: Float32Array): number {
  let energy = 0;
  for (const sample of samples) energy += sample * sample;
  return Math.min(127, Math.max(0, Math.round(-10 * Math.log10(energy / samples.length))));
}

export interface Gated<Frame> {
  readonly frame: Frame;
  readonly level: number;
  /** Silence follows. */
  readonly last: boolean;
}

/** Suppresses silence, 20 ms at a time. */
export class VoiceGate<Frame extends { readonly samples: Float32Array }> {
  #noise = LOWEST_THRESHOLD;
  #framesLeft = 0;
  #lead: Gated<Frame>[] = [];

  /** Returns the frames to send now. */
  push(frame: Frame): Gated<Frame>[] {
    const level = levelOf(frame.samples);
    this.#noise = Math.max(LOWEST_THRESHOLD - ABOVE_NOISE, Math.min(-level, this.#noise + NOISE_RISE_A_FRAME));
    if (-level > Math.min(HIGHEST_THRESHOLD, this.#noise + ABOVE_NOISE)) this.#framesLeft = TAIL_FRAMES + 1;
    if (this.#framesLeft === 0) {
      this.#lead = [...this.#lead, { frame, level, last: false }].slice(-LEAD_FRAMES);
      return [];
    }
    this.#framesLeft--;
    return [...this.#lead.splice(0), { frame, level, last: this.#framesLeft === 0 }];
  }
}

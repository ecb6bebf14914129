import { VOICE_FRAME_MS, VOICE_RATE } from '../frames.ts';

/** A frame is seen soon after its capture or, on a busy device, later; never earlier. So the quickest count most. */
const SLEW_LATER = 0.004;
const MOST_EARLIER_MS = 4;
/** An error this large that lasts this long is a step of either clock. */
const STEP_MS = 100;
const STEP_LASTS_MS = 300;

/** Gives capture times to the frames of a browser's encoder, by their RTP timestamps and when they are seen. */
export class CaptureClock {
  #previous: { timestamp: number; capturedAt: number } | undefined;
  #lateSince: number | undefined;

  /** `now` and the result are in ms since 1970. */
  stamp(timestamp: number, now: WallTime): number {
    const previous = this.#previous;
    const seenAt = now - VOICE_FRAME_MS;
    const expected = previous
      ? previous.capturedAt + (((timestamp - previous.timestamp) | 0) * 1000) / VOICE_RATE
      : seenAt;
    const error = seenAt - expected;
    this.#lateSince = error > STEP_MS ? (this.#lateSince ?? now) : undefined;
    const stepped = error < -STEP_MS || now - (this.#lateSince ?? now) > STEP_LASTS_MS;
    const slew = error > 0 ? SLEW_LATER * Math.min(error, STEP_MS) : Math.max(error, -MOST_EARLIER_MS);
    const capturedAt = stepped ? seenAt : expected + slew;
    this.#previous = { timestamp, capturedAt };
    return capturedAt;
  }
}

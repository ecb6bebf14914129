import type { StageFrame } from '../../codec/frames.ts';
import type { Place } from '../../protocol/parcels.ts';

/** No frame is overtaken by this much. After such a pause any key frame is taken: its sender may have begun anew. */
const FORGET_MS = 3000;

const isAfter = (a: number, b: number): boolean => (a - b) << 16 > 0;

/**
 * Makes one decodable stream of frames that come two ways: in order over the WebSocket, and with a `Place` over
 * WebRTC, where a repaired frame is late and a lost one missing. The way changes at a key frame.
 */
export class StageOrder {
  /** Since when frames have come that build on one that has not. */
  stuckSince: number | undefined;
  readonly #mostHeld: number;
  /** By the number of the frame that each waits for. */
  readonly #held = new Map<number, { frame: StageFrame; place: Place; at: number }>();
  /** Of the last frame let through. Undefined if that came over the WebSocket. */
  #number: number | undefined;
  #keyCapturedAt = Number.NEGATIVE_INFINITY;
  #passedAt = Number.NEGATIVE_INFINITY;

  constructor(mostHeld: number) {
    this.#mostHeld = mostHeld;
  }

  get byWebRtc(): boolean {
    return this.#number !== undefined;
  }

  /** Returns the frames that can now be decoded, in order. */
  push(frame: StageFrame, place: Place | undefined, now: SteadyTime): StageFrame[] {
    if (now - this.#passedAt < FORGET_MS && this.#isOvertaken(frame, place)) return [];
    if (!frame.key && place?.previous !== this.#number) {
      this.stuckSince ??= now;
      if (place) this.#held.set(place.previous, { frame, place, at: now });
      const [oldest] = this.#held.keys();
      if (this.#held.size > this.#mostHeld) this.#held.delete(oldest);
      return [];
    }
    if (frame.key) this.#keyCapturedAt = frame.capturedAt;
    this.#passedAt = now;
    this.#number = place?.number;
    const frames = [frame, ...this.#release(now)];
    this.stuckSince = this.#held.size > 0 && this.byWebRtc ? now : undefined;
    return frames;
  }

  #isOvertaken({ capturedAt }: StageFrame, place: Place | undefined): boolean {
    if (this.#number === undefined) return !!place && capturedAt < this.#keyCapturedAt;
    return place ? !isAfter(place.number, this.#number) : capturedAt < this.#keyCapturedAt;
  }

  #release(now: SteadyTime): StageFrame[] {
    const frames: StageFrame[] = [];
    for (let next = this.#held.get(this.#number ?? -1); next; next = this.#held.get(next.place.number)) {
      this.#held.delete(next.place.previous);
      this.#number = next.place.number;
      frames.push(next.frame);
    }
    for (const [previous, { frame, place, at }] of this.#held) {
      if (now - at >= FORGET_MS || this.#isOvertaken(frame, place)) this.#held.delete(previous);
    }
    return frames;
  }
}

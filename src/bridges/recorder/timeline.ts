import { VOICE_FRAME_MS, type VoiceFrame } from '../../codec/frames.ts';
import type { RouteKey } from '../../protocol/route.ts';

/** When a record left the node, on the recording's clock in ms. A stalled recorder knows only these bounds. */
export interface Arrival {
  readonly earliest: number;
  readonly latest: number;
}

/** A sender's clock is set against ours anew when it would put a frame further than this from its arrival. */
const MOST_EARLY_MS = 300;
const MOST_LATE_MS = 500;
/** Nothing is held for longer than this, whatever its sender's clock says. */
export const MAX_AHEAD_MS = 10_000;
/** Pictures follow a voice for this long after it has stopped. */
const VOICE_RULES_MS = 2000;
/** Up to this many frames may be lost from a stretch of speech without its ending. */
const MAX_GAP_FRAMES = 10;

interface Clock {
  /** Ours less theirs. */
  offset: number;
  voice?: { readonly at: number; readonly capturedAt: number; readonly last: boolean };
}

function isPlausible(at: number, { earliest, latest }: Arrival): boolean {
  return at >= earliest - MOST_LATE_MS && at <= latest + MOST_EARLY_MS;
}

/**
 * Turns each sender's capture times into the recording's. Speech is laid end to end, whenever it arrives, and the
 * sender's pictures take its offset, so lips stay in step even as a sound card drifts.
 */
export class RecordingTimeline {
  readonly #clocks = new Map<RouteKey, Clock>();

  /** Never before `open`, where the sound is not yet written. Undefined for a frame that is too far ahead. */
  voiceAt(source: RouteKey, { capturedAt, last }: VoiceFrame, arrival: Arrival, open: number): number | undefined {
    const { offset = Number.NaN, voice } = this.#clocks.get(source) ?? {};
    // Capture times wobble, so it takes most of a frame to count as a loss.
    const frames = voice ? Math.floor((capturedAt - voice.capturedAt) / VOICE_FRAME_MS + 0.3) : 0;
    let at = isPlausible(capturedAt + offset, arrival) ? capturedAt + offset : arrival.earliest;
    if (voice) {
      const continues = !voice.last && Math.abs(frames) <= MAX_GAP_FRAMES;
      at = continues ? voice.at + Math.max(1, frames) * VOICE_FRAME_MS : Math.max(at, voice.at + VOICE_FRAME_MS);
    }
    if (at < open) at = Math.max(open, arrival.earliest);
    if (at > arrival.latest + MAX_AHEAD_MS) return undefined;
    this.#clocks.set(source, { offset: at - capturedAt, voice: { at, capturedAt, last } });
    return at;
  }

  pictureAt(source: RouteKey, capturedAt: number, arrival: Arrival): number {
    const clock = this.#clocks.get(source) ?? { offset: Number.NaN };
    this.#clocks.set(source, clock);
    const at = capturedAt + clock.offset;
    if (isPlausible(at, arrival)) return at;
    if (!clock.voice || clock.voice.at < arrival.earliest - VOICE_RULES_MS)
      clock.offset = arrival.earliest - capturedAt;
    else if (at <= Math.max(clock.voice.at, arrival.latest) + 2 * MOST_LATE_MS) return at;
    return arrival.earliest;
  }
}

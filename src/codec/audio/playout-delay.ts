/** Frames whose transit is remembered: five seconds of speech. */
const REMEMBERED = 250;
const ON_TIME = 0.96;
const MARGIN_MS = 12;
/** Assumed until this many frames have shown the link's own jitter. The very first are late by the gate's lead. */
const FIRST_JITTER_MS = 40;
const FIRST_FRAMES = 50;
const MAX_JITTER_MS = 400;
/** A change of transit that only a reset clock explains. */
const CLOCK_STEP_MS = 10_000;
/** Frames that are this late for so long are the link's new delay, and no passing stall. */
const STALL_FRAMES = 150;
/** A link that chokes takes a moment to show it, so this many frames before a stall are part of it. */
const ONSET_FRAMES = 15;

/**
 * How long after its capture a sample should be played, so that nearly every frame has arrived by then.
 * It includes the unknown offset between the sender's clock and ours.
 */
export class PlayoutDelay {
  ms = 0;
  #transits: number[] = [];
  #quickestMs = 0;
  /** Frames since one that no buffer would have waited for, until they come in time again. */
  #stalled = 0;

  observe(transitMs: number): void {
    if (Math.abs(transitMs - this.ms) > CLOCK_STEP_MS || this.#stalled > STALL_FRAMES) this.#transits = [];
    const lateFrom = this.#stalled > 0 ? this.ms : this.#quickestMs + MAX_JITTER_MS;
    this.#stalled = this.#transits.length > 0 && transitMs > lateFrom ? this.#stalled + 1 : 0;
    // A stall teaches nothing, and learning from it would keep the talk slow long after it.
    if (this.#stalled > 1) return;
    if (this.#stalled === 1) this.#transits.splice(Math.max(1, this.#transits.length - ONSET_FRAMES));
    else if (this.#transits.push(transitMs) > REMEMBERED) this.#transits.shift();
    const sorted = Float64Array.from(this.#transits).sort();
    this.#quickestMs = sorted[0];
    const jitter = sorted[Math.floor((sorted.length - 1) * ON_TIME)] - sorted[0];
    this.ms =
      sorted[0] + (sorted.length < FIRST_FRAMES ? FIRST_JITTER_MS : Math.min(MAX_JITTER_MS, jitter)) + MARGIN_MS;
  }
}

import { pitchPeriod } from './pitch.ts';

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
class PlayoutDelay {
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

const CAPACITY_MS = 1000;
const FADE_MS = 2;
/** Pitch periods of speech. Adding or removing a whole one changes the timing but not the sound. */
const MIN_PERIOD_MS = 2.5;
const MAX_PERIOD_MS = 12;
const ADJUST_EVERY_MS = 80;
/** With this much too much delay, periods are removed more often: speech is then about a fifth faster. */
const HURRY = { excessMs: 60, everyMs: 40 } as const;
/** How far the delay may stray from its target before a period is removed, is added, or old speech is skipped. */
const LATE_MS = 16;
const EARLY_MS = 6;
const STALE_MS = 300;
/** While a frame is late the last pitch period is played again, for so long at most. Any longer it would buzz. */
const BRIDGE_MS = 40;
/** A larger step between two frames' capture times is a suppressed silence. */
const GAP_MS = 15;

/** One voice on its way to the loudspeaker. It absorbs the network's jitter and the drift between sound cards. */
export class JitterBuffer {
  readonly #perMs: number;
  readonly #samples: Float32Array;
  readonly #target = new PlayoutDelay();
  /** The newest samples, the very newest first. */
  readonly #tail: Float32Array;
  #length = 0;
  /** Samples made up since the last frame. */
  #bridged = 0;
  /** The capture time just after the newest sample. */
  #endAt = 0;
  #playing = false;
  #adjustedAt = 0;
  /** From capture to play, smoothed, since sound cards ask for samples in bursts. */
  #delayMs = 0;

  constructor(sampleRate: number) {
    this.#perMs = sampleRate / 1000;
    this.#samples = new Float32Array(Math.ceil((CAPACITY_MS + MAX_PERIOD_MS) * this.#perMs));
    this.#tail = new Float32Array(2 * this.#count(MAX_PERIOD_MS) + 1);
  }

  /** From capture, on the sender's clock, to play, on ours. Undefined during silence. */
  get delayMs(): number | undefined {
    return this.#playing ? this.#delayMs : undefined;
  }

  push(samples: Float32Array, capturedAt: number, now: WallTime): void {
    this.#target.observe(now - capturedAt);
    const gapMs = capturedAt - this.#endAt;
    // What was made up stands for a gap where there is one, and otherwise adds to the delay.
    const missing = (gapMs > GAP_MS ? this.#count(Math.min(gapMs, STALE_MS)) : 0) - this.#bridged;
    if (missing < 0) this.#delayMs -= missing / this.#perMs;
    else if (this.#length > 0) this.#append(new Float32Array(missing));
    this.#append(samples);
    const newest = samples.slice(-this.#tail.length).reverse();
    this.#tail.copyWithin(newest.length, 0).set(newest);
    this.#bridged = 0;
    this.#endAt = capturedAt + samples.length / this.#perMs;
  }

  /** Adds the next samples to `output`. */
  mixInto(output: Float32Array, now: WallTime): void {
    if (this.#length === 0) return;
    const delayMs = now - (this.#endAt + (this.#bridged - this.#length) / this.#perMs);
    if (this.#playing) {
      this.#delayMs += (delayMs - this.#delayMs) * Math.min(1, output.length / this.#count(40));
      this.#adjust(now);
    } else {
      if (delayMs < this.#target.ms) return;
      this.#playing = true;
      this.#delayMs = delayMs;
      this.#adjustedAt = now;
      this.#fade(0, 1);
    }
    const needed = output.length + this.#count(FADE_MS);
    while (this.#length <= needed && this.#bridged < this.#count(BRIDGE_MS)) this.#bridge();
    if (this.#length <= needed) {
      this.#length = Math.min(this.#length, output.length);
      this.#fade(this.#length - 1, -1);
      this.#playing = false;
    }
    const count = Math.min(this.#length, output.length);
    for (let i = 0; i < count; i++) output[i] += this.#samples[i];
    this.#drop(count);
  }

  #adjust(now: WallTime): void {
    const excessMs = this.#delayMs - this.#target.ms;
    const spare = this.#length - 2 * this.#count(MAX_PERIOD_MS);
    if (spare <= 0) return;
    if (excessMs > STALE_MS) this.#remove(Math.min(spare, this.#count(excessMs)));
    else if (Math.abs(now - this.#adjustedAt) < (excessMs > HURRY.excessMs ? HURRY.everyMs : ADJUST_EVERY_MS)) return;
    else if (excessMs > LATE_MS) this.#remove(this.#period());
    else if (excessMs < -EARLY_MS && this.#length <= this.#count(CAPACITY_MS)) this.#repeat(this.#period());
    else return;
    this.#adjustedAt = now;
  }

  /** Adds one period, which starts and ends where the newest frame ends, so that the next frame joins on. */
  #bridge(): void {
    const tail = this.#tail;
    const count = this.#period(tail);
    const step = tail[0] - tail[count];
    this.#append(Float32Array.from({ length: count }, (_, i) => tail[count - 1 - i] + step * (1 - (i + 1) / count)));
    this.#bridged += count;
  }

  #period(samples = this.#samples): number {
    return pitchPeriod(samples, this.#count(MIN_PERIOD_MS), this.#count(MAX_PERIOD_MS), 4);
  }

  #remove(count: number): void {
    const samples = this.#samples;
    const overlap = Math.min(count, this.#count(MAX_PERIOD_MS));
    for (let i = 0; i < overlap; i++) samples[count + i] += (samples[i] - samples[count + i]) * (1 - i / overlap);
    this.#drop(count);
    this.#delayMs -= count / this.#perMs;
  }

  #repeat(count: number): void {
    const samples = this.#samples;
    samples.copyWithin(2 * count, count, this.#length);
    for (let i = 0; i < count; i++) samples[count + i] += (samples[i] - samples[count + i]) * (i / count);
    this.#length += count;
    this.#delayMs += count / this.#perMs;
  }

  /** Ramps up from silence at `from`, in the given direction. */
  #fade(from: number, direction: 1 | -1): void {
    const count = Math.min(this.#length, this.#count(FADE_MS));
    for (let i = 0; i < count; i++) this.#samples[from + i * direction] *= i / count;
  }

  #append(samples: Float32Array): void {
    const capacity = this.#count(CAPACITY_MS);
    const newest = samples.subarray(-capacity);
    this.#drop(Math.max(0, this.#length + newest.length - capacity));
    this.#samples.set(newest, this.#length);
    this.#length += newest.length;
  }

  #drop(count: number): void {
    this.#samples.copyWithin(0, count, this.#length);
    this.#length -= count;
  }

  #count(ms: number): number {
    return Math.floor(ms * this.#perMs);
  }
}

import { PlayoutDelay } from './playout-delay.ts';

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
/** A larger step between two frames' capture times is a suppressed silence. */
const GAP_MS = 15;

/** One voice on its way to the loudspeaker. It absorbs the network's jitter and the drift between sound cards. */
export class JitterBuffer {
  readonly #perMs: number;
  readonly #samples: Float32Array;
  readonly #target = new PlayoutDelay();
  #length = 0;
  /** The capture time just after the newest sample. */
  #endAt = 0;
  #playing = false;
  #adjustedAt = 0;
  /** From capture to play, smoothed, since sound cards ask for samples in bursts. */
  #delayMs = 0;

  constructor(sampleRate: number) {
    this.#perMs = sampleRate / 1000;
    this.#samples = new Float32Array(Math.ceil((CAPACITY_MS + MAX_PERIOD_MS) * this.#perMs));
  }

  /** From capture, on the sender's clock, to play, on ours. Undefined during silence. */
  get delayMs(): number | undefined {
    return this.#playing ? this.#delayMs : undefined;
  }

  push(samples: Float32Array, capturedAt: number, now: number): void {
    this.#target.observe(now - capturedAt);
    const gapMs = capturedAt - this.#endAt;
    if (this.#length > 0 && gapMs > GAP_MS) this.#append(new Float32Array(this.#count(Math.min(gapMs, STALE_MS))));
    this.#append(samples);
    this.#endAt = capturedAt + samples.length / this.#perMs;
  }

  /** Adds the next samples to `output`. */
  mixInto(output: Float32Array, now: number): void {
    if (this.#length === 0) return;
    const delayMs = now - (this.#endAt - this.#length / this.#perMs);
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
    if (this.#length <= output.length + this.#count(FADE_MS)) {
      this.#length = Math.min(this.#length, output.length);
      this.#fade(this.#length - 1, -1);
      this.#playing = false;
    }
    const count = Math.min(this.#length, output.length);
    for (let i = 0; i < count; i++) output[i] += this.#samples[i];
    this.#drop(count);
  }

  #adjust(now: number): void {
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

  /** The shift at which the next samples best resemble themselves. */
  #period(): number {
    const samples = this.#samples;
    const longest = this.#count(MAX_PERIOD_MS);
    let best = longest;
    let leastError = Number.POSITIVE_INFINITY;
    for (let shift = longest; shift >= this.#count(MIN_PERIOD_MS); shift--) {
      let error = 0;
      for (let i = 0; i < longest; i += 4) error += (samples[i] - samples[i + shift]) ** 2;
      if (error < leastError) {
        leastError = error;
        best = shift;
      }
    }
    return best;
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

/** The tones that tell a caller what is going on. Each is one frequency at a time, so that none is taken for a key. */

/** Notes as [Hz, ms]. 0 Hz is a rest. */
// biome-ignore format: one cue a line
export const CUES = {
  prompt: [[620, 120], [0, 80], [620, 120]],
  wrong: [[310, 150], [0, 50], [310, 150], [0, 50], [310, 150]],
  lobby: [[392, 600]],
  admitted: [[523, 120], [659, 120], [784, 240]],
  muted: [[880, 120], [440, 200]],
  unmuted: [[440, 120], [880, 200]],
  handUp: [[1047, 70], [0, 50], [1047, 70], [0, 50], [1319, 140]],
  handDown: [[1319, 70], [0, 50], [1047, 70], [0, 50], [1047, 140]],
  floor: [[784, 100], [988, 100], [784, 100], [988, 200]],
  group: [[523, 100], [784, 100], [523, 100], [784, 100], [1047, 200]],
  groupOver: [[1047, 100], [784, 100], [1047, 100], [784, 100], [523, 200]],
  refused: [[349, 400]],
  recording: [[1400, 500], [0, 150], [1400, 500]],
  recordingOver: [[1400, 150], [700, 400]],
  goodbye: [[784, 120], [659, 120], [523, 240]],
} as const satisfies Record<string, readonly (readonly [hz: number, ms: number])[]>;

export type Cue = keyof typeof CUES;

const LEVEL = 0.2;
/** The hall is turned down under a cue, so that the cue is heard and the sum cannot clip. */
const DUCKING = 0.4;
const FADE_MS = 5;
const GAP_MS = 200;

/** Plays cues one after another. Its time is the samples that it is given, so a caller on hold misses none. */
export class CuePlayer {
  /** Holds each cue once at most, at the place of its latest asking. */
  readonly #queue = new Set<Cue>();
  #notes: (readonly [hz: number, ms: number])[] = [];
  #elapsedMs = 0;

  get isIdle(): boolean {
    return this.#notes.length === 0 && this.#queue.size === 0;
  }

  play(cue: Cue): void {
    this.#queue.delete(cue);
    this.#queue.add(cue);
  }

  /** `sound` with the cues over it. It is left as it is. */
  over(sound: Float32Array, rate: number): Float32Array {
    if (this.isIdle) return sound;
    return sound.map((sample) => DUCKING * sample + this.#next(1000 / rate));
  }

  #next(stepMs: number): number {
    if (this.#notes.length === 0) {
      const [cue] = this.#queue;
      if (!this.#queue.delete(cue)) return 0;
      this.#notes = [...CUES[cue], [0, GAP_MS]];
    }
    const [hz, ms] = this.#notes[0];
    const at = this.#elapsedMs;
    this.#elapsedMs += stepMs;
    if (this.#elapsedMs >= ms) {
      this.#notes.shift();
      this.#elapsedMs = 0;
    }
    return LEVEL * Math.min(1, at / FADE_MS, (ms - at) / FADE_MS) * Math.sin((2 * Math.PI * hz * at) / 1000);
  }
}

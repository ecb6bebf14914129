/** In −dBov: someone at their own microphone, and not the next room. */
const LOUD_LEVEL = 40;
/** Speech rises and falls by at least this much. A fan or a hum does not. */
const LEAST_SWING_DB = 10;
const READINGS = 20;
const LEAST_LOUD = 10;

export const SPEECH_READING_MS = 100;

/** Tells two seconds of talk from a cough, typing or steady noise, by a microphone's level alone. */
export class SpeechDetector {
  #levels: number[] = [];

  /** Takes a level in −dBov every `SPEECH_READING_MS`, and says whether someone is talking. */
  push(level: number): boolean {
    this.#levels = [...this.#levels, level].slice(-READINGS);
    const loud = this.#levels.map((one) => one <= LOUD_LEVEL);
    // From the first loud reading to the last, so that a noise which starts or stops has no swing.
    const stretch = this.#levels.slice(loud.indexOf(true) + 1, loud.lastIndexOf(true));
    return loud.filter(Boolean).length >= LEAST_LOUD && Math.max(...stretch) - Math.min(...stretch) >= LEAST_SWING_DB;
  }
}

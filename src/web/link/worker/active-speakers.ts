/** Frames quieter than this, in −dBov, are the pauses around speech. */
const SPEECH_LEVEL = 48;
const LINGER_MS = 700;

/** Who is talking, steadily enough to light a seat by. */
export class ActiveSpeakers {
  readonly #timers = new Map<number, number>();
  readonly #changed: (seats: number[]) => void;

  constructor(changed: (seats: number[]) => void) {
    this.#changed = changed;
  }

  heard(seat: number, level: number): void {
    if (level > SPEECH_LEVEL) return;
    const earlier = this.#timers.get(seat);
    clearTimeout(earlier);
    const stop = (): void => {
      this.#timers.delete(seat);
      this.#changed([...this.#timers.keys()]);
    };
    this.#timers.set(seat, setTimeout(stop, LINGER_MS));
    if (earlier === undefined) this.#changed([...this.#timers.keys()]);
  }
}

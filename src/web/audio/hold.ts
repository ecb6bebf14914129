import type { Signal } from '@preact/signals';

/** People let go on their last syllable. */
const TAIL_MS = 250;

/** Keeps a microphone on from a press to its release. */
export class Hold {
  readonly live: Signal<boolean>;
  readonly #unmute: (stillHeld: () => boolean) => Promise<void>;
  #held = false;
  #tail: ReturnType<typeof setTimeout> | undefined;

  constructor(live: Signal<boolean>, unmute: (stillHeld: () => boolean) => Promise<void>) {
    this.live = live;
    this.#unmute = unmute;
  }

  press = (): void => {
    clearTimeout(this.#tail);
    this.#held = true;
    void this.#unmute(() => this.#held);
  };

  release = (): void => {
    if (!this.#held) return;
    this.#held = false;
    this.#tail = setTimeout(() => (this.live.value = false), TAIL_MS);
  };
}

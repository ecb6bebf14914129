import { AUDIENCE, FRONT } from '../../protocol/rungs.ts';

export interface GroupPictureSize {
  readonly close: boolean;
  /** At the most: of the front rung, and of the tiled seats of the hall behind. */
  readonly frontFps: number;
  readonly hallFps: number;
}

/** Best first, each with the most people in groups who begin at it. */
const STEPS: readonly (GroupPictureSize & { readonly upTo: number })[] = [
  { upTo: 100, close: true, frontFps: FRONT.fps, hallFps: AUDIENCE.fps },
  { upTo: 400, close: false, frontFps: FRONT.fps, hallFps: AUDIENCE.fps },
  { upTo: 600, close: false, frontFps: 5, hallFps: 2.5 },
  { upTo: 800, close: false, frontFps: 5, hallFps: 1 },
  { upTo: Number.POSITIVE_INFINITY, close: false, frontFps: 2.5, hallFps: 0.5 },
  { upTo: Number.POSITIVE_INFINITY, close: false, frontFps: 1, hallFps: 0.5 },
];
/** Parts of its time. Above the first, voice would begin to wait. Below the others a better step is tried: the close rung is a leap. */
const BUSY = { short: 0.95, spare: 0.7, spareForClose: 0.4 } as const;
/** A round begins with a rush of key frames and news, so this many reports say nothing of what it will cost. */
const SETTLING = 2;
/** So many reports in a row must show time to spare. */
const PATIENCE = 2;

/** How large a node asks for the pictures of people in groups, in all its halls, so that their voices always have time. */
export class GroupPictures {
  readonly #people = new Map<object, number>();
  /** From the step that their number calls for, by what the node has had time for. */
  #shift = 0;
  /** No step before this one is tried again while these groups last. */
  #ceiling = 0;
  #calm = 0;
  #reports = 0;

  get size(): GroupPictureSize {
    return STEPS[this.#step];
  }

  demand(hall: object, people: number): void {
    if (people > 0) this.#people.set(hall, people);
    else this.#people.delete(hall);
    if (this.#people.size === 0) this.#shift = this.#ceiling = this.#calm = this.#reports = 0;
  }

  /** The node has worked for this part of the last few seconds. */
  worked(busy: number): void {
    if (this.#people.size === 0 || this.#reports++ < SETTLING) return;
    const step = this.#step;
    this.#calm = busy < (step === 1 ? BUSY.spareForClose : BUSY.spare) ? this.#calm + 1 : 0;
    if (busy > BUSY.short && step < STEPS.length - 1) {
      // A first step down may be for a busy moment, but not one from a step that was only being tried.
      if (this.#shift++ < 0) this.#ceiling = step + 1;
    } else if (this.#calm >= PATIENCE && step > this.#ceiling) {
      this.#shift--;
      this.#calm = 0;
    }
  }

  get #step(): number {
    const people = [...this.#people.values()].reduce((sum, count) => sum + count, 0);
    return Math.max(0, Math.min(STEPS.length - 1, STEPS.findIndex(({ upTo }) => people <= upTo) + this.#shift));
  }
}

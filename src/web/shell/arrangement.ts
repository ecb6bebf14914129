import { computed, type ReadonlySignal, signal } from '@preact/signals';
import { recall, remembered, store } from '../platform/remembered.ts';

const KINDS = ['above', 'beside', 'audience', 'stage'] as const;
export type ArrangementKind = (typeof KINDS)[number];

/**
 * What this viewer has on the stage, which decides how much room it gets: nothing; a speaker; a speaker beside a
 * handful of people; a slide or a screen; or, for whoever presents, their own picture, their slides, or a page to draw on.
 */
export type Scene = 'bare' | 'speaker' | 'call' | 'slide' | 'speaking' | 'presenting' | 'drawing';

/** A phone on its side has no height for a stage above the audience. */
const SIDEWAYS = '(height < 32rem) and (orientation: landscape) and (pointer: coarse)';
/** Where a panel leaves room for only the stage or the audience. `small-screen.css` has the same query. */
export const SMALL_SCREEN = '(width < 46rem) or ((width < 62rem) and (height < 32rem))';
const ROOM_FOR_RAIL = '(width >= 56rem) and (height >= 32rem)';
export const SPLIT = { least: 12, most: 85 } as const;

function matches(query: string): ReadonlySignal<boolean> {
  const list = matchMedia(query);
  const now = signal(list.matches);
  list.addEventListener('change', () => (now.value = list.matches));
  return now;
}

/** How the stage and the audience share the window. */
export class Arrangement {
  readonly #presenting: ReadonlySignal<boolean>;
  /** Someone who watches the stage alone must still see the class when they present. */
  readonly #chosen = {
    watching: remembered<ArrangementKind>('localStorage', 'arrangement', 'above', KINDS),
    presenting: remembered<ArrangementKind>('sessionStorage', 'presenterArrangement', 'above', KINDS),
  };
  readonly #sideways = matches(SIDEWAYS);
  readonly #small = matches(SMALL_SCREEN);
  readonly #roomy = matches(ROOM_FOR_RAIL);
  /** Where the viewer has dragged the divider, by arrangement and scene. */
  readonly #splits = signal<Record<string, unknown>>({ ...(recall('localStorage', 'splits') as object) });
  readonly possible = computed(() => KINDS.filter((kind) => kind !== 'above' || !this.#sideways.value));
  readonly shown = computed(() => (this.possible.value.includes(this.chosen.value) ? this.chosen.value : 'beside'));
  /** Whether the presenter's rail is in the window. */
  readonly rail = computed(() => this.#presenting.value && this.#roomy.value);

  constructor(presenting: ReadonlySignal<boolean>) {
    this.#presenting = presenting;
  }

  get chosen(): { value: ArrangementKind } {
    return this.#chosen[this.#presenting.value ? 'presenting' : 'watching'];
  }

  /** What a group leaves of the window is low and wide, or on a phone about square. An empty stage gets none of it. */
  behindGroup(kind: ArrangementKind, scene: Scene): ArrangementKind {
    if (kind === 'stage' || kind === 'audience') return kind;
    return scene === 'bare' ? 'audience' : this.#small.value ? 'above' : 'beside';
  }

  /** The stage's part of the window, in percent. Undefined leaves it to the style sheet. */
  split(kind: ArrangementKind, scene: Scene): number | undefined {
    const split = this.#splits.value[`${kind} ${scene}`];
    return typeof split === 'number' ? Math.max(SPLIT.least, Math.min(SPLIT.most, split)) : undefined;
  }

  setSplit(kind: ArrangementKind, scene: Scene, split: number | undefined): void {
    this.#splits.value = { ...this.#splits.value, [`${kind} ${scene}`]: split };
    store('localStorage', 'splits', this.#splits.value);
  }
}

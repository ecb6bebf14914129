import { computed, signal } from '@preact/signals';
import { remembered } from '../platform/remembered.ts';

const KINDS = ['above', 'beside', 'audience', 'stage'] as const;
export type ArrangementKind = (typeof KINDS)[number];

/** A phone on its side has no height for a stage above the audience. */
const SIDEWAYS = '(height < 32rem) and (orientation: landscape) and (pointer: coarse)';

/** How the stage and the audience share the window. */
export class Arrangement {
  readonly chosen = remembered<ArrangementKind>('localStorage', 'arrangement', 'above', KINDS);
  readonly #query = matchMedia(SIDEWAYS);
  readonly #sideways = signal(this.#query.matches);
  readonly possible = computed(() => KINDS.filter((kind) => kind !== 'above' || !this.#sideways.value));
  readonly shown = computed(() => (this.possible.value.includes(this.chosen.value) ? this.chosen.value : 'beside'));

  constructor() {
    this.#query.onchange = ({ matches }) => (this.#sideways.value = matches);
  }
}

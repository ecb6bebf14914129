/** Tells where the edge of the camera's view cuts a head. */
import type { Size } from '../codec/picture.ts';
import type { Head } from './head.ts';
import { type Matte, matteAt, smoothstep } from './image.ts';
import type { Person } from './person-finder.ts';

/** `close` is on two opposite sides at once. */
export type CutOff = 'crown' | 'chin' | 'side' | 'close';

/** In head heights. */
const HALF_WIDTH = 0.34;
const CHIN_MARGIN = 0.03;
/** With no matte the crown is a guess, so it must be this far out of view. */
const GUESS_MARGIN = 0.08;
const SAMPLES = 24;

/** From 0, while the hair at most brushes the top of the view, to 1 when much of the head's width meets it. */
export function crownCut(matte: Matte, { x, height }: Pick<Head, 'x' | 'height'>, frame: Size): number {
  let covered = 0;
  for (let i = 0; i < SAMPLES; i++) {
    covered += matteAt(matte, frame, x + HALF_WIDTH * height * ((2 * i + 1) / SAMPLES - 1), 0) / 255;
  }
  return smoothstep(0.1, 0.6, covered / SAMPLES);
}

export function isChinCut({ crown, height }: Head, frame: Size): boolean {
  return crown + (1 + CHIN_MARGIN) * height > frame.height;
}

export function findCutOff({ head, matte }: Person, frame: Size): CutOff | undefined {
  const crown = matte ? crownCut(matte, head, frame) > 0.5 : head.crown < -GUESS_MARGIN * head.height;
  const chin = isChinCut(head, frame);
  const [left, right] = [head.x, frame.width - head.x].map((room) => room < HALF_WIDTH * head.height);
  if ((crown && chin) || (left && right)) return 'close';
  if (crown || chin) return crown ? 'crown' : 'chin';
  return left || right ? 'side' : undefined;
}

const STEADY_MS = 800;

/** Reports a cut, or its end, only once it has lasted, so that advice does not blink as somebody shifts. */
export class CutOffWatcher {
  #reported: CutOff | undefined;
  #latest: { cut: CutOff | undefined; since: number } | undefined;

  see(person: Person | undefined, frame: Size, timeMs: number): CutOff | undefined {
    const cut = person && findCutOff(person, frame);
    if (!this.#latest || this.#latest.cut !== cut) this.#latest = { cut, since: timeMs };
    if (!person || timeMs - this.#latest.since >= STEADY_MS) this.#reported = cut;
    return this.#reported;
  }
}

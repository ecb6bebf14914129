import type { Rgba } from '../codec/picture.ts';
import { type Matte, resample, resampleMatte, wholeOf } from './image.ts';

/** Cells this large average the sensor's noise away. */
const GRID = { width: 64, height: 48 } as const;
/** A cell has changed when its green has, by this much. Something moves when this share of its cells have. */
const CHANGED = 10;
const MOVING = 0.02;

/** Tells how long whatever a matte covers has kept still. People shift and breathe; a coat on a chair does not. */
export class StillnessMeter {
  #reference: { cells: Rgba; at: number } | undefined;

  /** In ms, counted from the first frame at most. */
  measure(frame: Rgba, matte: Matte, timeMs: number): number {
    const cells = resample(frame, wholeOf(frame), GRID);
    const covered = resampleMatte(matte, wholeOf(matte), GRID).data;
    const before = this.#reference?.cells.data;
    let [inside, changed] = [0, 0];
    for (let i = 0; before && i < covered.length; i++) {
      if (covered[i] < 128) continue;
      inside++;
      if (Math.abs(cells.data[i * 4 + 1] - before[i * 4 + 1]) > CHANGED) changed++;
    }
    if (!this.#reference || changed > MOVING * inside) this.#reference = { cells, at: timeMs };
    return timeMs - this.#reference.at;
  }
}

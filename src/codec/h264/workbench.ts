import type { Size } from '../picture.ts';
import { SAMPLES } from './macroblock.ts';
import { Neighbours } from './neighbours.ts';

/** What the parts of one encoder share while they work on a macroblock. */
export class Workbench {
  readonly neighbours: Neighbours;
  /** Whether to spend time on saving bits. */
  readonly thorough: boolean;
  /** The samples to be coded. */
  readonly source = new Uint8Array(SAMPLES);
  /** Whether the slice is an I slice. */
  key = true;
  qp = 0;
  /** The squared error that one bit is worth. Every choice minimises squared error + lambda * bits. */
  lambda = 0.5;
  /** The same for sums of absolute differences. */
  sadLambda = 1;

  constructor(size: Size, thorough: boolean) {
    this.neighbours = new Neighbours(size);
    this.thorough = thorough;
  }

  setQp(qp: number): void {
    this.qp = qp;
    this.lambda = 0.7 * 2 ** ((qp - 12) / 3);
    this.sadLambda = Math.max(1, Math.round(1.25 * Math.sqrt(this.lambda)));
  }
}

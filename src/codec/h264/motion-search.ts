import { seBits } from '../bits.ts';
import { satd } from './distortion.ts';
import { type Partition, SAMPLES, WHOLE } from './macroblock.ts';
import type { ReferencePicture } from './reference-picture.ts';
import { type Vector, vector, vectorX, vectorY } from './seat-rules.ts';
import type { Workbench } from './workbench.ts';

/** Left, right, up and down, then the diagonals. */
const STEP_X = [-1, 1, 0, 0, -1, 1, -1, 1];
const STEP_Y = [0, 0, -1, 1, -1, -1, 1, 1];
const MAX_MOVES = 12;
/** Above any SAD or SATD. */
const UNREACHED = 1 << 24;

/** Finds the vector of one partition of the workbench's macroblock: from likely guesses, downhill in ever finer steps. */
export class MotionSearch {
  /** Of the last vector found: its error, and the bits of its difference from the predicted one. */
  cost = 0;
  readonly #bench: Workbench;
  readonly #reference: ReferencePicture;
  readonly #trial = new Uint8Array(SAMPLES);
  /** The vectors already tried, by their low bits. */
  readonly #tried = new Int32Array(256);
  readonly #triedInPass = new Int32Array(256);
  #pass = 0;
  #partition = WHOLE;
  #predicted: Vector = 0;
  #best: Vector = 0;
  #bySatd = false;

  constructor(bench: Workbench, reference: ReferencePicture) {
    this.#bench = bench;
    this.#reference = reference;
  }

  /** `hint` is one more vector to start from. */
  search(partition: Partition, hint: Vector): Vector {
    const { neighbours, thorough } = this.#bench;
    this.#partition = partition;
    this.#predicted = neighbours.predictVector(partition);
    this.#startPass(false);
    this.#guess(this.#predicted);
    this.#guess(hint);
    this.#try(0);
    if (partition === WHOLE) {
      this.#guess(neighbours.vectorAt(-1, 0));
      this.#guess(neighbours.vectorAt(0, -1));
      this.#guess(neighbours.vectorAt(2, -1));
      if (thorough) this.#descend(12, 8);
    }
    this.#descend(4, 4);
    this.#descend(2, 4);
    if (thorough) {
      this.#startPass(true);
      this.#try(this.#best);
      this.#try(this.#predicted);
    }
    this.#descend(1, 4);
    return this.#best;
  }

  #startPass(bySatd: boolean): void {
    this.#bySatd = bySatd;
    this.#pass = (this.#pass + 1) & 0x3fffffff;
    this.cost = UNREACHED;
  }

  /** Near the top or bottom edge, only the horizontal part of a neighbour's vector may be usable. */
  #guess(mv: Vector): void {
    const { x, y } = this.#bench.neighbours;
    this.#try(this.#reference.allows(x, y, this.#partition, mv) ? mv : vector(vectorX(mv), 0));
  }

  /** `step` is in quarter samples. */
  #descend(step: number, directions: number): void {
    for (let move = 0; move < MAX_MOVES; move++) {
      const centre = this.#best;
      for (let i = 0; i < directions; i++) {
        this.#try(vector(vectorX(centre) + step * STEP_X[i], vectorY(centre) + step * STEP_Y[i]));
      }
      if (this.#best === centre) return;
    }
  }

  #try(mv: Vector): void {
    const slot = (mv & 15) | ((mv >> 12) & 0xf0);
    if (this.#triedInPass[slot] === this.#pass && this.#tried[slot] === mv) return;
    this.#triedInPass[slot] = this.#pass;
    this.#tried[slot] = mv;

    const { neighbours, source, sadLambda } = this.#bench;
    const { x, y } = neighbours;
    const partition = this.#partition;
    const predicted = this.#predicted;
    let cost = sadLambda * (seBits(vectorX(mv) - vectorX(predicted)) + seBits(vectorY(mv) - vectorY(predicted)));
    if (cost >= this.cost || !this.#reference.allows(x, y, partition, mv)) return;
    if (this.#bySatd) {
      this.#reference.predictLuma(x, y, partition, mv, this.#trial);
      cost += satd(source, this.#trial, 128 * partition.y + 8 * partition.x, 8 * partition.width, 8 * partition.height);
    } else {
      cost += this.#reference.sad(x, y, partition, mv, source, this.cost - cost);
    }
    if (cost >= this.cost) return;
    this.cost = cost;
    this.#best = mv;
  }
}

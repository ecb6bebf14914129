import { BitWriter } from '../bits.ts';
import type { Picture } from '../picture.ts';
import { ssd } from './distortion.ts';
import { IntraSearch } from './intra-search.ts';
import { Macroblock, P_8X8, P_8X16, P_16X8, P_16X16, P_SKIP, PARTITIONS, WHOLE } from './macroblock.ts';
import { writeMacroblock } from './macroblock-writer.ts';
import { MotionSearch } from './motion-search.ts';
import type { ReferencePicture } from './reference-picture.ts';
import { ResidualCoder } from './residual-coder.ts';
import { MAX_MACROBLOCK_BITS, type Vector } from './seat-rules.ts';
import type { Workbench } from './workbench.ts';

/** Below these costs, in bits' worth, the best choice so far is too good for the next kind to be worth trying. */
const WORTH_SEARCHING = { thorough: 24, fast: 64 };
const WORTH_SPLITTING = 72;
const WORTH_INTRA = { thorough: 48, fast: 128 };

/** Codes the workbench's macroblock in the likely ways, and keeps the one with the least error + lambda * bits. */
export class ModeDecision {
  readonly #bench: Workbench;
  readonly #reference: ReferencePicture;
  readonly #residual: ResidualCoder;
  readonly #intra: IntraSearch;
  readonly #motion: MotionSearch;
  readonly #scratch = new BitWriter();
  #best = new Macroblock();
  #trial = new Macroblock();
  #bestCost = Number.POSITIVE_INFINITY;
  #bestBits = 0;
  #bestClipped = false;
  #qpPred = 0;

  constructor(bench: Workbench, reference: ReferencePicture, reconstruction: Picture) {
    this.#bench = bench;
    this.#reference = reference;
    this.#residual = new ResidualCoder(bench);
    this.#intra = new IntraSearch(bench, this.#residual, reconstruction);
    this.#motion = new MotionSearch(bench, reference);
  }

  /** The result is good until the next call. `qpPred` is the QP in force before this macroblock. */
  decide(qpPred: number): Macroblock {
    const bench = this.#bench;
    const sliceQp = bench.qp;
    this.#qpPred = qpPred;
    this.#tryAll();
    // Near QP 0, noise passes the limit on a macroblock's size, and a full-scale step the limit on a level.
    while (this.#bestBits > MAX_MACROBLOCK_BITS || this.#bestClipped) {
      bench.setQp(bench.qp + 2);
      this.#tryAll();
    }
    if (bench.qp !== sliceQp) bench.setQp(sliceQp);
    return this.#best;
  }

  /** P_Skip without a search, where its vector is zero. */
  repeat(): Macroblock {
    const mb = this.#best;
    mb.reset(P_SKIP, this.#bench.qp);
    mb.vectors[0] = 0;
    this.#predict(mb);
    return mb;
  }

  #tryAll(): void {
    const { key, lambda, thorough } = this.#bench;
    const effort = thorough ? 'thorough' : 'fast';
    this.#bestCost = Number.POSITIVE_INFINITY;
    if (key) {
      this.#tryIntra(Number.POSITIVE_INFINITY);
      return;
    }
    this.#trySkip();
    if (this.#bestCost < lambda * WORTH_SEARCHING[effort]) return;
    const interEstimate = this.#tryInter();
    if (this.#bestCost > lambda * WORTH_INTRA[effort]) this.#tryIntra(interEstimate);
  }

  #trySkip(): void {
    const { neighbours, qp } = this.#bench;
    const mv = neighbours.skipVector();
    if (!this.#reference.allows(neighbours.x, neighbours.y, WHOLE, mv)) return;
    const mb = this.#trial;
    mb.reset(P_SKIP, qp);
    mb.vectors[0] = mv;
    this.#predict(mb);
    this.#judge();
  }

  /** Returns the motion search's lowest cost. */
  #tryInter(): number {
    const { neighbours, lambda, thorough } = this.#bench;
    const whole = this.#search(P_16X16, neighbours.vectorAt(1, 1));
    const mv = this.#trial.vectors[0];
    this.#codeInter();
    if (!thorough || this.#bestCost < lambda * WORTH_SPLITTING) return whole;
    let least = whole;
    for (let type = P_16X8; type <= P_8X8; type++) {
      // Where neither way of halving helps, quarters seldom do.
      if (type > P_8X16 && least === whole) break;
      const cost = this.#search(type, mv);
      if (cost < least * 1.05) this.#codeInter();
      least = Math.min(least, cost);
    }
    return least;
  }

  /** Makes the trial an inter macroblock with the best vectors for its type. Returns their cost. */
  #search(type: number, hint: Vector): number {
    const { neighbours, qp, sadLambda } = this.#bench;
    const partitions = PARTITIONS[type];
    const mb = this.#trial;
    mb.reset(type, qp);
    let cost = sadLambda * 2 * partitions.length;
    for (let i = 0; i < partitions.length; i++) {
      mb.vectors[i] = this.#motion.search(partitions[i], hint);
      neighbours.setVector(partitions[i], mb.vectors[i]);
      cost += this.#motion.cost;
    }
    return cost;
  }

  #codeInter(): void {
    this.#predict(this.#trial);
    this.#residual.codeInterLuma(this.#trial);
    this.#residual.codeChroma(this.#trial);
    this.#judge();
  }

  #predict(mb: Macroblock): void {
    const { x, y } = this.#bench.neighbours;
    const partitions = PARTITIONS[mb.type];
    for (let i = 0; i < partitions.length; i++) {
      this.#reference.predictLuma(x, y, partitions[i], mb.vectors[i], mb.samples);
      this.#reference.predictChroma(x, y, partitions[i], mb.vectors[i], mb.samples);
    }
  }

  #tryIntra(interEstimate: number): void {
    const estimate = this.#intra.survey();
    if (estimate < 1.3 * interEstimate) {
      this.#intra.code16x16(this.#trial);
      this.#judge();
    }
    if (estimate < 2 * interEstimate && this.#intra.code4x4(this.#trial, this.#bestCost)) this.#judge();
  }

  /** Keeps the trial if it is the best so far. */
  #judge(): void {
    const { neighbours, source, key, lambda } = this.#bench;
    const { quantiser } = this.#residual;
    const mb = this.#trial;
    let bits = 0;
    if (mb.type !== P_SKIP) {
      this.#scratch.reset();
      writeMacroblock(this.#scratch, mb, neighbours, key, this.#qpPred);
      bits = this.#scratch.position + (key ? 0 : 1); // mb_skip_run
    }
    const cost = ssd(source, mb.samples) + lambda * bits;
    if (cost < this.#bestCost) {
      this.#bestCost = cost;
      this.#bestBits = bits;
      this.#bestClipped = quantiser.clipped;
      this.#trial = this.#best;
      this.#best = mb;
    }
    quantiser.clipped = false;
  }
}

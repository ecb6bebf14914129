import { BitWriter } from '../bits.ts';
import { createPicture, type Picture, type Size } from '../picture.ts';
import { deblock } from './deblock.ts';
import { loadSamples, type Macroblock, P_SKIP, storeSamples } from './macroblock.ts';
import { writeMacroblock } from './macroblock-writer.ts';
import { ModeDecision } from './mode-decision.ts';
import { NoiseGate } from './noise-gate.ts';
import { type Rate, RateControl } from './rate-control.ts';
import { ReferencePicture } from './reference-picture.ts';
import type { SeatFrame } from './seat-frame.ts';
import { checkSeatSize, countMacroblocks, MAX_QP } from './seat-rules.ts';
import { Workbench } from './workbench.ts';

export interface SeatEncoderOptions extends Size {
  /** A fixed QP for P frames. Give this or `rate`; with neither, it is 30. */
  readonly qp?: number;
  readonly rate?: Rate;
  /** 'best' by default. */
  readonly effort?: 'fast' | 'best';
}

const DEFAULT_QP = 30;
/** With a fixed QP, a key frame is this much finer, because whatever stays still keeps its samples. */
const KEY_QP_OFFSET = 3;

/** Encodes one seat's pictures as H.264 slices that can be spliced into any place of any column. */
export class SeatEncoder {
  /** What a decoder shows after the latest frame. The next `encode` overwrites it. */
  readonly reconstruction: Picture;
  readonly #bench: Workbench;
  readonly #reference: ReferencePicture;
  readonly #decision: ModeDecision;
  readonly #out = new BitWriter();
  /** By macroblock, for deblocking. */
  readonly #qps: Uint8Array;
  readonly #fixedQp: number;
  #rateControl: RateControl | undefined;
  /** Comes with rate control. A fixed QP asks for fidelity, even to noise. */
  #noiseGate: NoiseGate | undefined;
  #started = false;

  constructor({ width, height, qp = DEFAULT_QP, rate, effort = 'best' }: SeatEncoderOptions) {
    const size = { width, height };
    if (!Number.isInteger(qp) || qp < 0 || qp > MAX_QP) throw new RangeError(`QP must be 0 to ${MAX_QP}, not ${qp}`);
    checkSeatSize(size);
    this.#qps = new Uint8Array(countMacroblocks(size));
    this.#fixedQp = qp;
    this.reconstruction = createPicture(width, height);
    this.#bench = new Workbench(size, effort === 'best');
    this.#reference = new ReferencePicture(size);
    this.#decision = new ModeDecision(this.#bench, this.#reference, this.reconstruction);
    if (rate) this.setRate(rate);
  }

  /** Takes effect from the next frame, and ends a fixed QP. */
  setRate(rate: Rate): void {
    if (this.#rateControl) this.#rateControl.setRate(rate);
    else this.#rateControl = new RateControl(this.reconstruction, rate);
    this.#noiseGate ??= new NoiseGate(this.#qps.length);
  }

  /** The first frame is a key frame, asked for or not. The frame's bytes belong to the caller. */
  encode(picture: Picture, options: { key?: boolean } = {}): SeatFrame {
    const { width, height } = this.reconstruction;
    if (picture.width !== width || picture.height !== height) {
      throw new RangeError(`this encoder takes ${width}x${height} pictures, not ${picture.width}x${picture.height}`);
    }
    const key = options.key === true || !this.#started;
    const qp = this.#rateControl?.qp ?? Math.max(0, this.#fixedQp - (key ? KEY_QP_OFFSET : 0));
    this.#started = true;
    this.#bench.key = key;
    this.#bench.setQp(qp);
    if (!key) this.#reference.load(this.reconstruction);
    const data = this.#encodeSlice(picture);
    deblock(this.reconstruction, this.#bench.neighbours, this.#qps);
    this.#rateControl?.record(key, 8 * data.length);
    return { key, qp, data };
  }

  /** `slice_data()`, clause 7.3.4. */
  #encodeSlice(picture: Picture): Uint8Array {
    const { neighbours, source, key } = this.#bench;
    const out = this.#out;
    let qp = this.#bench.qp;
    let mbSkipRun = 0;
    out.reset();
    for (let mbAddr = 0; mbAddr < this.#qps.length; mbAddr++) {
      neighbours.seek(mbAddr);
      loadSamples(picture, neighbours.x, neighbours.y, source);
      const mb = this.#chooseMacroblock(mbAddr, qp);
      if (mb.type === P_SKIP) {
        mbSkipRun++;
      } else if (!key) {
        out.ue(mbSkipRun);
        mbSkipRun = 0;
      }
      writeMacroblock(out, mb, neighbours, key, qp);
      storeSamples(this.reconstruction, neighbours.x, neighbours.y, mb.samples);
      if (mb.hasQpDelta) qp = mb.qp;
      this.#qps[mbAddr] = qp;
    }
    if (mbSkipRun > 0) out.ue(mbSkipRun);
    out.flag(true); // rbsp_stop_one_bit
    return out.finish().slice();
  }

  #chooseMacroblock(mbAddr: number, qpPred: number): Macroblock {
    const { neighbours, source, key, qp } = this.#bench;
    const gate = this.#noiseGate;
    if (!key && neighbours.skipVector() === 0 && gate?.isStill(mbAddr, source, qp)) return this.#decision.repeat();
    gate?.pass(mbAddr, source, qp);
    return this.#decision.decide(qpPred);
  }
}

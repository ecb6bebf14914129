import { seatEncoderCode } from '#assembled';
import { AssemblyInstance } from '../../base/assembly-instance.ts';
import { type Picture, pictureFromI420, type Size } from '../picture.ts';
import { writeTables } from './assembly-tables.ts';
import { type Rate, RateControl } from './rate-control.ts';
import type { SeatFrame } from './seat-frame.ts';
import { checkSeatSize, MAX_QP, maxSliceBytes } from './seat-rules.ts';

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

interface Exports {
  layOut(width: number, height: number, mostOutputBytes: number): number;
  stateStart(): number;
  inputStart(): number;
  outputStart(): number;
  encode(key: boolean, qp: number, thorough: boolean, gated: boolean): number;
}

/** A browser grants only so many memories, so all encoders work in one, and each takes its state away after a frame. */
let shared: AssemblyInstance<Exports> | undefined;

function arrangedFor(size: Size): { exports: Exports; memory: Uint8Array } {
  shared ??= new AssemblyInstance(seatEncoderCode, writeTables);
  const { exports } = shared;
  return { exports, memory: shared.bytes(0, exports.layOut(size.width, size.height, maxSliceBytes(size))) };
}

/** Encodes one seat's pictures as H.264 slices that can be spliced into any place of any column. The work is in `assembly/encoder/`. */
export class SeatEncoder {
  /** What a decoder shows after the latest frame. The next `encode` overwrites it. */
  readonly reconstruction: Picture;
  readonly #state: Uint8Array;
  readonly #thorough: boolean;
  readonly #fixedQp: number;
  #rateControl: RateControl | undefined;
  #started = false;

  constructor({ width, height, qp = DEFAULT_QP, rate, effort = 'best' }: SeatEncoderOptions) {
    const size = { width, height };
    if (!Number.isInteger(qp) || qp < 0 || qp > MAX_QP) throw new RangeError(`QP must be 0 to ${MAX_QP}, not ${qp}`);
    checkSeatSize(size);
    const { exports } = arrangedFor(size);
    this.#state = new Uint8Array(exports.inputStart() - exports.stateStart());
    this.reconstruction = pictureFromI420(width, height, this.#state);
    this.#thorough = effort === 'best';
    this.#fixedQp = qp;
    if (rate) this.setRate(rate);
  }

  /** Takes effect from the next frame, and ends a fixed QP. */
  setRate(rate: Rate): void {
    if (this.#rateControl) this.#rateControl.setRate(rate);
    else this.#rateControl = new RateControl(this.reconstruction, rate);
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
    const { exports, memory } = arrangedFor(this.reconstruction);
    const [state, input, output] = [exports.stateStart(), exports.inputStart(), exports.outputStart()];
    const planes = pictureFromI420(width, height, memory.subarray(input));
    for (const plane of ['y', 'u', 'v'] as const) planes[plane].set(picture[plane]);
    memory.set(this.#state, state);
    // A fixed QP asks for fidelity, even to noise.
    const data = memory.slice(
      output,
      output + exports.encode(key, qp, this.#thorough, this.#rateControl !== undefined),
    );
    this.#state.set(memory.subarray(state, input));
    this.#rateControl?.record(key, 8 * data.length);
    return { key, qp, data };
  }
}

/** The way back from `Column`: takes the headers off a standard stream's slices. */
import { BitReader, BitstreamError } from '../bits.ts';
import type { Size } from '../picture.ts';
import { NAL_TYPE, nalType } from './nal.ts';
import type { SeatFrame } from './seat-frame.ts';
import { SliceError } from './slice-error.ts';
import {
  need,
  type PictureParameters,
  readPictureParameters,
  readSequence,
  type Sequence,
} from './stream-parameters.ts';

export interface BareSlice extends SeatFrame {
  readonly firstMacroblock: number;
  /** Its deblocking would cross into a neighbouring slice. */
  readonly filtersEdges: boolean;
}

export interface BarePicture {
  readonly size: Size;
  readonly idr: boolean;
  /** No picture is missing before this one. */
  readonly follows: boolean;
  readonly slices: readonly BareSlice[];
}

/** Table 7-6, modulo 5. */
const SLICE_TYPE_P = 0;
const SLICE_TYPE_I = 2;

/** Follows one stream, and keeps its latest SPS and PPS. It reads no macroblock: `SliceChecker` does. */
export class StreamReader {
  #sequence: Sequence | undefined;
  #parameters: PictureParameters | undefined;
  /** Of the latest slice. */
  #frameNum = Number.NaN;

  /**
   * Takes the NAL units of one access unit. There is no result if it has no slices, or if the stream was joined after
   * its parameter sets. Throws `SliceError`.
   */
  read(units: readonly Uint8Array[]): BarePicture | undefined {
    try {
      return this.#read(units);
    } catch (error) {
      throw error instanceof BitstreamError ? new SliceError(`a header is invalid: ${error.message}`) : error;
    }
  }

  #read(units: readonly Uint8Array[]): BarePicture | undefined {
    const before = this.#frameNum;
    const slices: BareSlice[] = [];
    let idr = false;
    for (const unit of units) {
      const type = nalType(unit);
      // A refused set must not leave the one before it in force.
      if (type === NAL_TYPE.sps) {
        this.#sequence = undefined;
        this.#sequence = readSequence(new BitReader(rbspOf(unit)));
      } else if (type === NAL_TYPE.pps) {
        this.#parameters = undefined;
        this.#parameters = readPictureParameters(new BitReader(rbspOf(unit)));
      } else if (type >= NAL_TYPE.slice && type <= NAL_TYPE.idr) {
        idr = type === NAL_TYPE.idr;
        need(idr || type === NAL_TYPE.slice, 'data partitioning');
        if (this.#sequence && this.#parameters) slices.push(this.#readSlice(unit, this.#sequence, this.#parameters));
        else if (idr) throw new SliceError('its key frames come without an SPS and a PPS');
      }
    }
    if (!this.#sequence || slices.length === 0) return undefined;
    const follows = idr || this.#frameNum === (before + 1) % 2 ** this.#sequence.frameNumBits;
    return { size: this.#sequence.size, idr, follows, slices };
  }

  /** `slice_header()`, clause 7.3.3. */
  #readSlice(unit: Uint8Array, sequence: Sequence, parameters: PictureParameters): BareSlice {
    const idr = nalType(unit) === NAL_TYPE.idr;
    const rbsp = rbspOf(unit);
    const reader = new BitReader(rbsp);
    const firstMacroblock = reader.ue();
    const sliceType = reader.ue() % 5;
    const key = sliceType === SLICE_TYPE_I;
    need(key || (sliceType === SLICE_TYPE_P && !idr), 'B or switching slices');
    need((unit[0] & 0x60) !== 0, 'pictures that are no reference'); // nal_ref_idc
    need(reader.ue() === 0, 'several picture parameter sets'); // pic_parameter_set_id
    this.#frameNum = reader.u(sequence.frameNumBits);
    if (idr) reader.ue(); // idr_pic_id
    reader.u(sequence.orderBits); // pic_order_cnt_lsb
    if (sequence.orderBits > 0 && parameters.hasBottomOrder) reader.se(); // delta_pic_order_cnt_bottom
    if (!key) {
      const references = reader.bit() ? reader.ue() + 1 : parameters.references; // num_ref_idx_active_override_flag
      need(references === 1, 'several reference pictures');
      need(reader.bit() === 0, 'a reordered reference list'); // ref_pic_list_modification_flag_l0
    }
    if (idr) reader.bit(); // no_output_of_prior_pics_flag
    need(reader.bit() === 0, 'its own marking of references'); // long_term_reference_flag, or the adaptive mode's
    const qp = parameters.initialQp + reader.se(); // slice_qp_delta
    const disableDeblockingFilterIdc = parameters.hasDeblockingControl ? reader.ue() : 0;
    need(disableDeblockingFilterIdc !== 1, 'no deblocking');
    if (parameters.hasDeblockingControl) need(reader.se() === 0 && reader.se() === 0, 'deblocking offsets');
    const data = bitsFrom(rbsp, reader.position);
    return { key, qp, data, firstMacroblock, filtersEdges: disableDeblockingFilterIdc !== 2 };
  }
}

/** A NAL unit's payload without emulation prevention (clause 7.3.1). It is a view where there is none to remove. */
function rbspOf(unit: Uint8Array): Uint8Array {
  const isEscape = (at: number): boolean => unit[at] === 3 && at > 2 && unit[at - 1] === 0 && unit[at - 2] === 0;
  let at = 1;
  while (at < unit.length && !isEscape(at)) at++;
  return at < unit.length ? unit.filter((_, i) => i > 0 && !isEscape(i)) : unit.subarray(1);
}

/** A copy from bit `position` up to the stop bit, moved so that it starts on a byte. */
function bitsFrom(rbsp: Uint8Array, position: number): Uint8Array {
  const [first, shift] = [position >> 3, position & 7];
  const data = new Uint8Array(rbsp.length - first);
  const last = data.length - 1;
  for (let i = 0; i < last; i++) data[i] = (rbsp[first + i] << shift) | (rbsp[first + i + 1] >> (8 - shift));
  data[last] = rbsp[first + last] << shift;
  return data.subarray(0, data.findLastIndex((byte) => byte !== 0) + 1);
}

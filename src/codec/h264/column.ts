/** Splicing: seats stacked top to bottom in one picture, each as a slice under a header that is written here. */

import { concatenate } from '../../base/bytes.ts';
import { BitWriter } from '../bits.ts';
import type { Size } from '../picture.ts';
import { NAL_IDR_SLICE, NAL_PREFIX_BYTES, NAL_SLICE, nalUnit } from './nal.ts';
import { LOG2_MAX_FRAME_NUM, PIC_INIT_QP, type Presentation, parameterSets } from './parameter-sets.ts';
import type { SeatFrame } from './seat-frame.ts';
import { checkSeatSize, countMacroblocks } from './seat-rules.ts';

/** Some decoders take no more slices, or rows, in a picture. */
export const MAX_COLUMN_SEATS = 32;
export const MAX_COLUMN_ROWS = 4096;

export const MAX_FRAME_NUM = 1 << LOG2_MAX_FRAME_NUM;

/** The coded size of one seat, and how many there are. */
export interface ColumnGeometry extends Size {
  readonly seats: number;
}

/** A finished NAL unit for one place in a column. It fits any picture but an IDR, once it has that one's frame_num. */
export interface PlacedSlice {
  readonly nal: Uint8Array;
  /** Where frame_num starts in `nal`, in bits. */
  readonly frameNumAt: number;
}

/** Table 7-6. */
const SLICE_TYPE_P = 0;
const SLICE_TYPE_I = 2;

const out = new BitWriter();

/** Writes the access units of one column. It trusts its frames, and keeps no state of the stream. */
export class Column {
  readonly seats: number;
  readonly #seatMacroblocks: number;
  readonly #parameterSets: Uint8Array;
  /** All-skip slices, by their first seat and length. */
  readonly #idleRuns: (PlacedSlice | undefined)[];

  constructor({ width, height, seats }: ColumnGeometry, presentation?: Presentation) {
    if (!Number.isInteger(seats) || seats < 1 || seats > MAX_COLUMN_SEATS || seats * height > MAX_COLUMN_ROWS) {
      throw new RangeError(
        `a column holds 1 to ${MAX_COLUMN_SEATS} seats in ${MAX_COLUMN_ROWS} rows, not ${seats} of ${height} rows each`,
      );
    }
    this.seats = seats;
    checkSeatSize({ width, height });
    this.#seatMacroblocks = countMacroblocks({ width, height });
    this.#parameterSets = parameterSets({ width, height: seats * height }, presentation);
    this.#idleRuns = new Array(seats * seats).fill(undefined);
  }

  /** Copies the frame's bytes. */
  place(seat: number, frame: SeatFrame): PlacedSlice {
    const frameNumAt = this.#startSlice(seat, frame.key, frame.qp, undefined);
    return { nal: finishSlice(NAL_SLICE, frame.data), frameNumAt };
  }

  /** An IDR picture, after the parameter sets, from a key frame for every seat. Two in a row need different ids. */
  idrPicture(keyFrames: readonly SeatFrame[], idrPicId: number): Uint8Array {
    const parts = [this.#parameterSets];
    for (const [seat, frame] of keyFrames.entries()) {
      this.#startSlice(seat, true, frame.qp, idrPicId);
      parts.push(finishSlice(NAL_IDR_SLICE, frame.data));
    }
    return concatenate(parts);
  }

  /** The picture that comes `sinceIdr` after an IDR. A seat with no slice keeps its samples. */
  picture(slices: readonly (PlacedSlice | undefined)[], sinceIdr: number): Uint8Array {
    const parts: PlacedSlice[] = [];
    let bytes = 1; // An access unit's first start code has four bytes.
    for (let seat = 0; seat < this.seats; ) {
      let part = slices[seat];
      let end = seat + 1;
      if (!part) {
        while (end < this.seats && !slices[end]) end++;
        part = this.#idleRun(seat, end - seat);
      }
      parts.push(part);
      bytes += part.nal.length;
      seat = end;
    }
    const picture = new Uint8Array(bytes);
    let at = 1;
    for (const { nal, frameNumAt } of parts) {
      picture.set(nal, at);
      // The header's own ones keep every run of zeros round frame_num too short to need emulation prevention.
      const bits = (sinceIdr % MAX_FRAME_NUM) << (16 - LOG2_MAX_FRAME_NUM - (frameNumAt & 7));
      picture[at + (frameNumAt >> 3)] |= bits >> 8;
      picture[at + (frameNumAt >> 3) + 1] |= bits & 0xff;
      at += nal.length;
    }
    return picture;
  }

  #idleRun(seat: number, seats: number): PlacedSlice {
    const key = seat * this.seats + seats - 1;
    let slice = this.#idleRuns[key];
    if (!slice) {
      const frameNumAt = this.#startSlice(seat, false, PIC_INIT_QP, undefined);
      out.ue(seats * this.#seatMacroblocks); // mb_skip_run
      out.flag(true); // rbsp_stop_one_bit
      slice = { nal: nalUnit(NAL_SLICE, out.finish()), frameNumAt };
      this.#idleRuns[key] = slice;
    }
    return slice;
  }

  /** `slice_header()`, clause 7.3.3, with a frame_num of zero. Returns where that will be in the NAL unit. */
  #startSlice(seat: number, intra: boolean, qp: number, idrPicId: number | undefined): number {
    out.reset();
    out.ue(seat * this.#seatMacroblocks); // first_mb_in_slice
    out.ue(intra ? SLICE_TYPE_I : SLICE_TYPE_P); // slice_type
    out.ue(0); // pic_parameter_set_id
    const frameNumAt = 8 * NAL_PREFIX_BYTES + out.position;
    out.u(LOG2_MAX_FRAME_NUM, 0); // frame_num
    if (idrPicId !== undefined) out.ue(idrPicId); // idr_pic_id
    if (!intra) {
      out.flag(false); // num_ref_idx_active_override_flag
      out.flag(false); // ref_pic_list_modification_flag_l0
    }
    if (idrPicId === undefined) {
      out.flag(false); // adaptive_ref_pic_marking_mode_flag
    } else {
      out.flag(false); // no_output_of_prior_pics_flag
      out.flag(false); // long_term_reference_flag
    }
    out.se(qp - PIC_INIT_QP); // slice_qp_delta
    out.ue(2); // disable_deblocking_filter_idc: filter, but not across slices
    out.se(0); // slice_alpha_c0_offset_div2
    out.se(0); // slice_beta_offset_div2
    return frameNumAt;
  }
}

/** Appends a seat's bits, up to its stop bit, to the header just written. */
function finishSlice(header: number, data: Uint8Array): Uint8Array {
  const last = data.length - 1;
  let at = 0;
  for (; at + 3 <= last; at += 3) out.u(24, (data[at] << 16) | (data[at + 1] << 8) | data[at + 2]);
  for (; at < last; at++) out.u(8, data[at]);
  const alignment = 31 - Math.clz32(data[last] & -data[last]);
  out.u(8 - alignment, data[last] >> alignment);
  return nalUnit(header, out.finish());
}

/** A key frame of plain mid-grey, for a seat that nobody is in. */
export function emptySeatFrame(size: Size): SeatFrame {
  const slice = new BitWriter();
  for (let left = countMacroblocks(size); left > 0; left--) {
    slice.ue(3); // mb_type I_16x16_2_0_0: DC prediction
    slice.ue(0); // intra_chroma_pred_mode: DC
    slice.se(0); // mb_qp_delta
    slice.flag(true); // coeff_token: no DC levels
  }
  slice.flag(true); // rbsp_stop_one_bit
  return { key: true, qp: PIC_INIT_QP, data: slice.finish().slice() };
}

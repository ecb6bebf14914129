/** Reads anybody's SPS and PPS, and refuses those under which a slice would not mean the same in a column. */
import type { BitReader } from '../bits.ts';
import type { Size } from '../picture.ts';
import { SliceError } from './slice-error.ts';

export interface Sequence {
  readonly size: Size;
  readonly frameNumBits: number;
  /** Of pic_order_cnt_lsb, or 0 where slices have none. */
  readonly orderBits: number;
}

export interface PictureParameters {
  readonly hasBottomOrder: boolean;
  readonly references: number;
  readonly initialQp: number;
  readonly hasDeblockingControl: boolean;
}

/** Baseline, Main and Extended. The others have more fields, and tools that a column lacks. */
const PLAIN_PROFILES = [66, 77, 88];

/** Throws unless `allowed`. The reason completes "it uses…". */
export function need(allowed: boolean, otherwise: string): void {
  if (!allowed) throw new SliceError(`it uses ${otherwise}`);
}

/** Clause 7.3.2.1.1. */
export function readSequence(reader: BitReader): Sequence {
  need(PLAIN_PROFILES.includes(reader.u(8)), 'a High profile'); // profile_idc
  reader.u(16); // constraint flags, level_idc
  reader.ue(); // seq_parameter_set_id
  const frameNumBits = reader.ue() + 4;
  const picOrderCntType = reader.ue();
  need(picOrderCntType === 0 || picOrderCntType === 2, `pic_order_cnt_type ${picOrderCntType}`);
  const orderBits = picOrderCntType === 0 ? reader.ue() + 4 : 0;
  need(frameNumBits <= 16 && orderBits <= 16, 'a counter of more than 16 bits');
  reader.ue(); // max_num_ref_frames
  reader.bit(); // gaps_in_frame_num_value_allowed_flag
  const size = { width: 16 * (reader.ue() + 1), height: 16 * (reader.ue() + 1) };
  need(reader.bit() === 1, 'interlacing'); // frame_mbs_only_flag
  reader.bit(); // direct_8x8_inference_flag
  need(reader.bit() === 0, 'a size that is not a multiple of 16'); // frame_cropping_flag
  return { size, frameNumBits, orderBits };
}

/** Clause 7.3.2.2. */
export function readPictureParameters(reader: BitReader): PictureParameters {
  need(reader.ue() === 0, 'several picture parameter sets'); // pic_parameter_set_id
  reader.ue(); // seq_parameter_set_id
  need(reader.bit() === 0, 'CABAC'); // entropy_coding_mode_flag
  const hasBottomOrder = reader.bit() === 1;
  need(reader.ue() === 0, 'slice groups'); // num_slice_groups_minus1
  const references = reader.ue() + 1;
  reader.ue(); // num_ref_idx_l1_default_active_minus1
  need(reader.bit() === 0, 'weighted prediction'); // weighted_pred_flag
  reader.u(2); // weighted_bipred_idc
  const initialQp = reader.se() + 26;
  reader.se(); // pic_init_qs_minus26
  need(reader.se() === 0, 'a chroma QP offset'); // chroma_qp_index_offset
  const hasDeblockingControl = reader.bit() === 1;
  need(reader.bit() === 0, 'constrained intra prediction'); // constrained_intra_pred_flag
  need(reader.bit() === 0, 'redundant pictures'); // redundant_pic_cnt_present_flag
  return { hasBottomOrder, references, initialQp, hasDeblockingControl };
}

/** The one SPS and PPS that every column uses, and that every seat's slice assumes. */
import { BitWriter } from '../bits.ts';
import type { Size } from '../picture.ts';
import { NAL_PPS, NAL_SPS, nalUnit } from './nal.ts';
import { VECTOR_RANGE } from './seat-rules.ts';

/** Pictures a second, as a fraction. */
export interface FrameRate {
  readonly numerator: number;
  readonly denominator: number;
}

/** What a stream tells its player. None of it changes a decoded sample. */
export interface Presentation {
  readonly frameRate?: FrameRate;
  /** Limited range by default. */
  readonly fullRange?: boolean;
  /** BT.709 by default. */
  readonly colours?: 'bt709' | 'unspecified';
}

/** The smallest that H.264 allows, so that a catch-up needs little padding. */
export const LOG2_MAX_FRAME_NUM = 4;
export const PIC_INIT_QP = 26;

const PROFILE_IDC = 66;
/** constraint_set0_flag and constraint_set1_flag: Constrained Baseline. */
const CONSTRAINT_FLAGS = 0xc0;
/** A live stream has no fixed rate, so its level leaves room for this one. */
const ASSUMED_FPS = 30;

/** Table A-1. Lower levels are left out, because a catch-up arrives faster than their bit rates. */
const LEVELS = [
  { idc: 30, maxMbps: 40_500, maxFs: 1620 },
  { idc: 31, maxMbps: 108_000, maxFs: 3600 },
  { idc: 32, maxMbps: 216_000, maxFs: 5120 },
  { idc: 40, maxMbps: 245_760, maxFs: 8192 },
  { idc: 42, maxMbps: 522_240, maxFs: 8704 },
  { idc: 50, maxMbps: 589_824, maxFs: 22_080 },
  { idc: 51, maxMbps: 983_040, maxFs: 36_864 },
  { idc: 52, maxMbps: 2_073_600, maxFs: 36_864 },
  { idc: 60, maxMbps: 4_177_920, maxFs: 139_264 },
  { idc: 61, maxMbps: 8_355_840, maxFs: 139_264 },
  { idc: 62, maxMbps: 16_711_680, maxFs: 139_264 },
];

/** Clause A.3.1. A narrow column is held back by its height: no side may pass the root of 8 * MaxFS. */
function levelIdc({ width, height }: Size, fps: number): number {
  const macroblocks = (width / 16) * (height / 16);
  const longerSide = Math.max(width, height) / 16;
  const large = LEVELS.filter(({ maxFs }) => macroblocks <= maxFs && longerSide ** 2 <= 8 * maxFs);
  if (large.length === 0) throw new RangeError(`no level of H.264 holds a picture of ${width}x${height}`);
  return (large.find(({ maxMbps }) => macroblocks * fps <= maxMbps) ?? large[large.length - 1]).idc;
}

/** The WebCodecs name (RFC 6381) of a stream whose whole pictures have this size. */
export function codecString(size: Size): string {
  const bytes = [PROFILE_IDC, CONSTRAINT_FLAGS, levelIdc(size, ASSUMED_FPS)];
  return `avc1.${bytes.map((byte) => byte.toString(16)).join('')}`;
}

/** Both NAL units, each after a four-byte start code. */
export function parameterSets(size: Size, presentation: Presentation = {}): Uint8Array {
  return Uint8Array.of(0, ...sequenceParameterSet(size, presentation), 0, ...pictureParameterSet());
}

/** Clause 7.3.2.1.1. */
function sequenceParameterSet(size: Size, presentation: Presentation): Uint8Array {
  const { frameRate } = presentation;
  const out = new BitWriter();
  out.u(8, PROFILE_IDC);
  out.u(8, CONSTRAINT_FLAGS);
  out.u(8, levelIdc(size, frameRate ? frameRate.numerator / frameRate.denominator : ASSUMED_FPS));
  out.ue(0); // seq_parameter_set_id
  out.ue(LOG2_MAX_FRAME_NUM - 4); // log2_max_frame_num_minus4
  out.ue(2); // pic_order_cnt_type: output order is decoding order
  out.ue(1); // max_num_ref_frames
  out.flag(false); // gaps_in_frame_num_value_allowed_flag
  out.ue(size.width / 16 - 1); // pic_width_in_mbs_minus1
  out.ue(size.height / 16 - 1); // pic_height_in_map_units_minus1
  out.flag(true); // frame_mbs_only_flag
  out.flag(true); // direct_8x8_inference_flag
  out.flag(false); // frame_cropping_flag
  out.flag(true); // vui_parameters_present_flag
  writeVui(out, presentation);
  out.flag(true); // rbsp_stop_one_bit
  return nalUnit(NAL_SPS, out.finish());
}

/** Clause E.1.1. */
function writeVui(out: BitWriter, { frameRate, fullRange = false, colours = 'bt709' }: Presentation): void {
  out.flag(false); // aspect_ratio_info_present_flag
  out.flag(false); // overscan_info_present_flag
  out.flag(true); // video_signal_type_present_flag
  out.u(3, 5); // video_format: unspecified
  out.flag(fullRange); // video_full_range_flag
  out.flag(colours === 'bt709'); // colour_description_present_flag
  if (colours === 'bt709') {
    out.u(8, 1); // colour_primaries
    out.u(8, 1); // transfer_characteristics
    out.u(8, 1); // matrix_coefficients
  }
  out.flag(false); // chroma_loc_info_present_flag
  out.flag(frameRate !== undefined); // timing_info_present_flag
  if (frameRate) {
    out.u(32, frameRate.denominator); // num_units_in_tick
    out.u(32, 2 * frameRate.numerator); // time_scale: a frame lasts two ticks
    out.flag(true); // fixed_frame_rate_flag
  }
  out.flag(false); // nal_hrd_parameters_present_flag
  out.flag(false); // vcl_hrd_parameters_present_flag
  out.flag(false); // pic_struct_present_flag
  out.flag(true); // bitstream_restriction_flag
  out.flag(true); // motion_vectors_over_pic_boundaries_flag
  out.ue(0); // max_bytes_per_pic_denom: no limit
  out.ue(1); // max_bits_per_mb_denom
  out.ue(Math.log2(VECTOR_RANGE)); // log2_max_mv_length_horizontal
  out.ue(Math.log2(VECTOR_RANGE)); // log2_max_mv_length_vertical
  out.ue(0); // max_num_reorder_frames: without it, some decoders hold 16 pictures back
  out.ue(1); // max_dec_frame_buffering
}

/** Clause 7.3.2.2. */
function pictureParameterSet(): Uint8Array {
  const out = new BitWriter();
  out.ue(0); // pic_parameter_set_id
  out.ue(0); // seq_parameter_set_id
  out.flag(false); // entropy_coding_mode_flag: CAVLC
  out.flag(false); // bottom_field_pic_order_in_frame_present_flag
  out.ue(0); // num_slice_groups_minus1
  out.ue(0); // num_ref_idx_l0_default_active_minus1
  out.ue(0); // num_ref_idx_l1_default_active_minus1
  out.flag(false); // weighted_pred_flag
  out.u(2, 0); // weighted_bipred_idc
  out.se(PIC_INIT_QP - 26); // pic_init_qp_minus26
  out.se(0); // pic_init_qs_minus26
  out.se(0); // chroma_qp_index_offset
  out.flag(true); // deblocking_filter_control_present_flag
  out.flag(false); // constrained_intra_pred_flag
  out.flag(false); // redundant_pic_cnt_present_flag
  out.flag(true); // rbsp_stop_one_bit
  return nalUnit(NAL_PPS, out.finish());
}

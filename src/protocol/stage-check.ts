/** The node does not decode the stage. It reads the size that a frame declares, which every viewer would allocate. */
import { BitReader, BitstreamError } from '../codec/bits.ts';
import type { StageFrame } from '../codec/frames.ts';
import type { Size } from '../codec/picture.ts';
import { PeerError } from './errors.ts';
import { MAX_STAGE_SIDE } from './limits.ts';

const NAL_TYPE_SPS = 7;
/** Baseline, Main and Extended: those whose sequence parameter set has no chroma format or scaling lists. */
const PLAIN_PROFILES = [66, 77, 88];
const HIGH_PROFILE = 100;
/** The size comes within this many bytes of any parameter set that an encoder writes, scaling lists included. */
const SPS_PREFIX_BYTES = 512;

function refuse(why: string): never {
  throw new PeerError('malformed', `A stage frame ${why}.`);
}

/** RFC 6386, 9.1. Only a key frame has a size. */
function vp8Sizes(data: Uint8Array): Size[] {
  if (data[0] & 1) return [];
  if (data.length < 10 || data[3] !== 0x9d || data[4] !== 0x01 || data[5] !== 0x2a) refuse('has no VP8 start code');
  return [{ width: (data[6] | (data[7] << 8)) & 0x3fff, height: (data[8] | (data[9] << 8)) & 0x3fff }];
}

/** What the High profile adds to a sequence parameter set. Browsers decode only 4:2:0 at 8 bits. */
function skipHighFields(sps: BitReader): void {
  // chroma_format_idc, bit_depth_luma_minus8, bit_depth_chroma_minus8
  if (sps.ue() !== 1 || sps.ue() !== 0 || sps.ue() !== 0) refuse('is not 4:2:0 at 8 bits');
  sps.bit(); // qpprime_y_zero_transform_bypass_flag
  if (!sps.bit()) return; // seq_scaling_matrix_present_flag
  for (let list = 0; list < 8; list++) {
    if (!sps.bit()) continue; // seq_scaling_list_present_flag
    for (let left = list < 6 ? 16 : 64, scale = 8; left > 0 && scale !== 0; left--) scale = (scale + sps.se()) & 255;
  }
}

/** H.264, 7.3.2.1.1, as far as the picture's size. */
function readSpsSize(escaped: Uint8Array): Size {
  const sps = new BitReader(escaped.filter((byte, i) => byte !== 3 || escaped[i - 1] !== 0 || escaped[i - 2] !== 0));
  const profile = sps.u(8);
  if (![...PLAIN_PROFILES, HIGH_PROFILE].includes(profile)) refuse('is not in the Baseline, Main or High profile');
  sps.u(16); // constraint_set flags, level_idc
  sps.ue(); // seq_parameter_set_id
  if (profile === HIGH_PROFILE) skipHighFields(sps);
  sps.ue(); // log2_max_frame_num_minus4
  const picOrderCntType = sps.ue();
  if (picOrderCntType === 0) sps.ue(); // log2_max_pic_order_cnt_lsb_minus4
  if (picOrderCntType === 1) {
    sps.bit(); // delta_pic_order_always_zero_flag
    sps.se(); // offset_for_non_ref_pic
    sps.se(); // offset_for_top_to_bottom_field
    for (let cycle = sps.ue(); cycle > 0; cycle--) sps.se(); // offset_for_ref_frame
  }
  sps.ue(); // max_num_ref_frames
  sps.bit(); // gaps_in_frame_num_value_allowed_flag
  const width = 16 * (sps.ue() + 1);
  const mapUnits = sps.ue() + 1;
  return { width, height: 16 * mapUnits * (2 - sps.bit()) };
}

/** The start of each sequence parameter set, after its NAL header. */
function* parameterSetsOf(data: Uint8Array): Generator<Uint8Array> {
  for (let at = data.indexOf(1, 2); at >= 0; at = data.indexOf(1, at + 1)) {
    if (data[at - 1] === 0 && data[at - 2] === 0 && (data[at + 1] & 31) === NAL_TYPE_SPS)
      yield data.subarray(at + 2, at + 2 + SPS_PREFIX_BYTES);
  }
}

/** What WebCodecs calls the decoder for a key frame. An encoder's H.264 may be of a higher profile and level than ours. */
export function decoderFor({ codec, data }: Pick<StageFrame, 'codec' | 'data'>): string {
  const [sps] = codec === 'vp8' ? [] : parameterSetsOf(data);
  return sps ? `avc1.${Array.from(sps.subarray(0, 3), (byte) => byte.toString(16).padStart(2, '0')).join('')}` : codec;
}

function h264Sizes(data: Uint8Array): Size[] {
  const sizes: Size[] = [];
  for (const sps of parameterSetsOf(data)) {
    if (sizes.length > 1) refuse('has more than two sequence parameter sets');
    try {
      sizes.push(readSpsSize(sps));
    } catch (error) {
      if (error instanceof BitstreamError) refuse('has a broken sequence parameter set');
      throw error;
    }
  }
  return sizes;
}

export function checkStageFrame({ codec, key, data }: Pick<StageFrame, 'codec' | 'key' | 'data'>): void {
  if (data.length === 0) refuse('is empty');
  const sizes = codec === 'vp8' ? vp8Sizes(data) : h264Sizes(data);
  if (key && sizes.length === 0) refuse('is marked as a key frame but is none');
  for (const { width, height } of sizes) {
    if (Math.max(width, height) > MAX_STAGE_SIDE) refuse(`is ${width}×${height}: a side may be ${MAX_STAGE_SIDE}`);
  }
}

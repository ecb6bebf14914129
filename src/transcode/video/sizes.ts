/** The size at which a format, and a receiver's `a=fmtp`, let a picture go. */

import { parameterOf } from '../../codec/fmtp.ts';
import { SIZES } from '../../codec/h261/picture.ts';
import { countMacroblocks } from '../../codec/h264/seat-rules.ts';
import type { Size } from '../../codec/picture.ts';
import { BLOCK_SIDE } from '../../codec/yuvcr/blocks.ts';
import { JPEG_SIZE_UNIT } from '../../net/rtp/payloads/jpeg.ts';
import type { VideoFormat } from '../../net/rtp/payloads/video.ts';
import { receiverLimits } from './receiver-limits.ts';

/** Nothing is sent larger, whichever way up. */
const MAX_SIDE = 1920;
const MAX_MACROBLOCKS = 8160;
const UNITS = { JPEG: JPEG_SIZE_UNIT, H264: 2, VP8: 2, YUVCR: BLOCK_SIDE };

/** A picture is enlarged only to fill one of H.261's two sizes, or one block. */
export function sizeToSend(format: VideoFormat, picture: Size, fmtp?: string, most?: Size): Size {
  const [across, down] = [most?.width ?? MAX_SIDE, most?.height ?? MAX_SIDE].map((side) => Math.min(side, MAX_SIDE));
  if (format === 'H261') {
    const { qcif, cif } = SIZES;
    const takesCif =
      (parameterOf(fmtp, 'CIF') || !parameterOf(fmtp, 'QCIF')) && across >= cif.width && down >= cif.height;
    return takesCif && (picture.width > qcif.width || picture.height > qcif.height) ? cif : qcif;
  }
  const [unit, macroblocks] = [UNITS[format], Math.min(MAX_MACROBLOCKS, receiverLimits(format, fmtp).macroblocks)];
  // H.264 (A.3.1) and VP8 in RTP bound each side too, so that no picture is a mere strip.
  const bySide = (16 * Math.floor(Math.sqrt(8 * macroblocks))) / Math.max(picture.width, picture.height);
  const byArea = Math.sqrt((256 * macroblocks) / (picture.width * picture.height));
  for (let scale = Math.min(1, across / picture.width, down / picture.height, byArea, bySide); ; scale *= 0.99) {
    const [width, height] = [picture.width, picture.height].map(
      (side) => unit * Math.max(1, Math.floor((side * scale) / unit + 1e-6)),
    );
    if (countMacroblocks({ width, height }) <= macroblocks) return { width, height };
  }
}

/** What the package exports. Every name here is kept in later releases. */
export { rgbaToPicture } from '../codec/colour.ts';
export type { ColumnGeometry } from '../codec/h264/column.ts';
export type { Rate } from '../codec/h264/rate-control.ts';
export { SeatEncoder, type SeatEncoderOptions } from '../codec/h264/seat-encoder.ts';
export type { SeatFrame } from '../codec/h264/seat-frame.ts';
export { SliceError } from '../codec/h264/slice-error.ts';
export { type Picture, pictureFromI420, type Rgba, type Size } from '../codec/picture.ts';
export { parseRtp, RtpError, type RtpPacket, writeRtp } from '../net/rtp/packet.ts';
export { depacketizeH264, H264PayloadError, joinAnnexB, packetizeH264, splitAnnexB } from '../net/rtp/payloads/h264.ts';
export { Section, type SectionPicture } from '../splice/section.ts';

import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';

/** As `a=rtpmap` spells them. */
export const VIDEO_FORMATS = ['H261', 'JPEG', 'H264', 'VP8', 'YUVCR'] as const;
export type VideoFormat = (typeof VIDEO_FORMATS)[number];

/** Those that FFmpeg codes. */
export type VideoCodec = Exclude<VideoFormat, 'YUVCR'>;

/** By an SDP's encoding name, in any case. */
export function videoFormatOf(encoding: string): VideoFormat | undefined {
  return VIDEO_FORMATS.find((format) => format === encoding.toUpperCase());
}

/** The sender's fault. Whatever threw it can go on with the next frame. */
export class VideoError extends Error {
  override readonly name = 'VideoError';
}

export type VideoFrame = Pick<RtpFrame, 'payloads' | 'damaged' | 'gaps' | 'timestamp'>;

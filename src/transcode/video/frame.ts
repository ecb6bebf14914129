import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';

/** The sender's fault. Whatever threw it can go on with the next frame. */
export class VideoError extends Error {
  override readonly name = 'VideoError';
}

export type VideoFrame = Pick<RtpFrame, 'payloads' | 'damaged' | 'gaps' | 'timestamp'>;

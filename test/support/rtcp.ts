import { type Feedback, feedbackPacket } from '../../src/net/rtp/feedback.ts';
import { writeRtcp } from '../../src/net/rtp/rtcp.ts';

/** A datagram of feedback alone (RFC 5506). */
export function writeFeedback(...feedback: Feedback[]): Uint8Array {
  return writeRtcp(feedback.map(feedbackPacket));
}

import { countBytes } from '../../base/bytes.ts';
import { NAL_TYPE, nalType } from '../../codec/h264/nal.ts';
import { depacketizeH264 } from '../../net/rtp/payloads/h264.ts';
import type { VideoFrame } from './frame.ts';

/** So many pictures in a row must have come in pieces, since waiting for their ends costs a frame of delay. */
const PROOF = 3;
const MAX_HELD = { payloads: 4096, bytes: 4 * 2 ** 20 } as const;

/** Whether it begins with a slice whose first_mb_in_slice is not 0. */
function continuesPicture({ payloads, gaps }: VideoFrame): boolean {
  const [unit] = depacketizeH264(payloads, gaps);
  return unit !== undefined && (nalType(unit) === NAL_TYPE.slice || nalType(unit) === NAL_TYPE.idr) && unit[1] < 0x80;
}

/** Joins the pictures of an H.264 sender that marks every slice. The marker must not be relied on (RFC 6184, 5.1). */
export class AccessUnits {
  #latest: { readonly timestamp: number; inPieces: boolean } | undefined;
  #run = 0;
  #held: VideoFrame | undefined;

  /** A frame to decode, which may be an earlier one. Throws `H264PayloadError`. */
  take(frame: VideoFrame): VideoFrame | undefined {
    if (this.#run >= PROOF) return this.#join(frame);
    if (frame.timestamp !== this.#latest?.timestamp) {
      this.#run = this.#latest?.inPieces ? this.#run + 1 : 0;
      this.#latest = { timestamp: frame.timestamp, inPieces: false };
      // The pictures before it were decoded wrongly.
      if (this.#run >= PROOF) return this.#join({ ...frame, damaged: true, gaps: [0, ...frame.gaps] });
    } else this.#latest.inPieces ||= continuesPicture(frame);
    return frame;
  }

  #join(frame: VideoFrame): VideoFrame | undefined {
    const held = this.#held;
    const hasRoom = held && held.payloads.length < MAX_HELD.payloads && countBytes(held.payloads) < MAX_HELD.bytes;
    this.#held = frame;
    if (!hasRoom || held.timestamp !== frame.timestamp) return held;
    this.#held = {
      timestamp: frame.timestamp,
      payloads: [...held.payloads, ...frame.payloads],
      damaged: held.damaged || frame.damaged,
      gaps: [...held.gaps, ...frame.gaps.map((index) => held.payloads.length + index)],
    };
    return undefined;
  }
}

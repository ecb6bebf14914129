import { FrameOrder } from '../../codec/audio/frame-order.ts';
import { VOICE_FRAME_MS, VOICE_RATE } from '../../codec/frames.ts';
import type { TrackSpec } from '../../protocol/tracks.ts';
import { writeRtp } from '../rtp/packet.ts';
import type { NotedFrame } from '../rtp/payloads/opus-note.ts';

const TICKS_A_MS = VOICE_RATE / 1000;

/**
 * One track to one listener, which carries one voice after another as a single RTP stream. A frame that was lost on
 * its way to the node leaves a gap in the sequence numbers, and a pause leaves one only in the timestamps (RFC 7587).
 */
export class VoiceSlot {
  readonly track: TrackSpec;
  #order = new FrameOrder();
  #seat: number | undefined;
  #sequenceNumber = 0;
  #timestamp = 0;
  #sentAt: number | undefined;

  constructor(track: TrackSpec) {
    this.track = track;
  }

  /** `payload` is the frame with its note, which is written once for all listeners. */
  packet({ seat, frame }: NotedFrame, payload: Uint8Array, now: SteadyTime): Uint8Array {
    if (seat !== this.#seat) this.#order = new FrameOrder();
    const stepMs = frame.capturedAt - this.#order.newestAt;
    const lost = this.#order.take(frame) ?? 0;
    const follows = seat === this.#seat && Math.round(stepMs / VOICE_FRAME_MS) === lost + 1;
    const frames = follows ? lost + 1 : Math.max(1, Math.round((now - (this.#sentAt ?? now)) / VOICE_FRAME_MS));
    this.#seat = seat;
    this.#sentAt = now;
    this.#sequenceNumber = (this.#sequenceNumber + 1 + lost) & 0xffff;
    this.#timestamp = (this.#timestamp + frames * VOICE_FRAME_MS * TICKS_A_MS) >>> 0;
    return writeRtp({
      marker: !follows,
      payloadType: this.track.payloadType,
      sequenceNumber: this.#sequenceNumber,
      timestamp: this.#timestamp,
      ssrc: this.track.ssrc,
      csrcs: [],
      payload,
    });
  }
}

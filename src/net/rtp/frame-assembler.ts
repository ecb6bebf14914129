import type { RtpPacket } from './packet.ts';

const MAX_FRAME_BYTES = 4 * 2 ** 20;
const MAX_FRAME_PACKETS = 4096;
/** How long after its latest packet a frame waits for its marker. */
const UNFINISHED_MS = 250;

/** The payloads that share one RTP timestamp, in order, each without its RTP header. */
export interface PayloadFrame {
  readonly payloads: readonly Uint8Array[];
  /** A packet is missing from this frame, or since the one before it. */
  readonly damaged: boolean;
  /** In a damaged frame, the indices of the payloads that follow a missing packet. Without it, any may. */
  readonly gaps?: readonly number[];
}

export interface RtpFrame extends Required<PayloadFrame> {
  readonly timestamp: number;
  readonly payloadType: number;
  /** The first CSRC list in it, if there is one. */
  readonly csrcs: readonly number[];
}

type OpenFrame = { -readonly [field in keyof RtpFrame]: RtpFrame[field] } & { payloads: Uint8Array[]; gaps: number[] };

/** Gathers video packets, which come in order, into frames. A frame ends at its marker or at the next timestamp. */
export class FrameAssembler {
  readonly #deliver: (frame: RtpFrame) => void;
  #frame: OpenFrame | undefined;
  #lost = false;
  bytes = 0;
  dueAt = Number.POSITIVE_INFINITY;

  constructor(deliver: (frame: RtpFrame) => void) {
    this.#deliver = deliver;
  }

  /** False if the frame has grown too large, and is dropped. */
  push(packet: RtpPacket, afterLoss: boolean, now: Time): boolean {
    const { timestamp, payloadType, csrcs, payload } = packet;
    this.#lost ||= afterLoss;
    if (this.#frame && (this.#frame.timestamp !== timestamp || this.#frame.payloadType !== payloadType)) {
      this.#finish(afterLoss);
    }
    this.#frame ??= { payloads: [], damaged: false, gaps: [], timestamp, payloadType, csrcs };
    const frame = this.#frame;
    frame.damaged ||= this.#lost;
    if (this.#lost && frame.gaps.at(-1) !== frame.payloads.length) frame.gaps.push(frame.payloads.length);
    this.#lost = false;
    if (frame.csrcs.length === 0) frame.csrcs = csrcs;
    if (payload.length > 0) frame.payloads.push(payload);
    this.bytes += payload.length;
    this.dueAt = now + UNFINISHED_MS;
    const fits = this.bytes <= MAX_FRAME_BYTES && frame.payloads.length <= MAX_FRAME_PACKETS;
    if (!fits) this.discard();
    else if (packet.marker) this.#finish(false);
    return fits;
  }

  poll(now: WallTime): void {
    if (this.#frame && this.dueAt <= now) this.#finish(true);
  }

  /** Forgets the open frame. The next one counts as damaged. */
  discard(): void {
    this.#close();
    this.#lost = true;
  }

  #finish(cutShort: boolean): void {
    const frame = this.#close();
    if (!frame) return;
    frame.damaged ||= cutShort;
    if (frame.payloads.length > 0) this.#deliver(frame);
    else this.#lost ||= frame.damaged;
  }

  #close(): OpenFrame | undefined {
    const frame = this.#frame;
    this.#frame = undefined;
    this.bytes = 0;
    this.dueAt = Number.POSITIVE_INFINITY;
    return frame;
  }
}

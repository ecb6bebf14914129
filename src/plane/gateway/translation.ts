/** What the clock-free translator asks of codecs, which may answer later and from another thread. */
import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import type { RtpPacket } from '../../net/rtp/packet.ts';
import type { SideFormat } from '../../net/sdp/side.ts';

/** What becomes of one payload type on its way to the other side. */
export interface Route {
  readonly from: SideFormat;
  readonly to: SideFormat;
  readonly passes: boolean;
}

/** An outgoing packet, before it has a source and a number. */
export type Piece = Pick<RtpPacket, 'timestamp' | 'marker' | 'payload'>;

export interface TranslationListener {
  onOutput(pieces: readonly Piece[], now: WallTime): void;
  /** The picture cannot be trusted until the speaker sends a key frame. */
  onBroken(now: WallTime): void;
  /** Input was lost, for one of a fixed few reasons. */
  onDrop(reason: string): void;
}

/** Of one speaker. Audio takes packets and video takes frames, in order. */
export interface Translation {
  packet?(packet: RtpPacket, now: WallTime): void;
  frame?(frame: RtpFrame, kbps: number): void;
  /** Where the output has a clock of its own. */
  timestampOf?(timestamp: number): number;
  requestKey?(): void;
  /** Puts out what has waited for more input. */
  flush?(now: WallTime): void;
  close(): void;
}

export type OpenTranslation = (route: Route, listener: TranslationListener) => Translation;

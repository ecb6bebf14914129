/** What the standalone agent asks of a video format. It deals in RTP payloads, and never sees a socket or a clock. */

export interface Grid {
  readonly columns: number;
  readonly rows: number;
}

/** The payloads that share one RTP timestamp, in order, each without its RTP header. */
export interface PayloadFrame {
  readonly payloads: readonly Uint8Array[];
  /** A packet is missing from this frame, or since the one before it. */
  readonly damaged: boolean;
}

/** A sender's frame cannot be tiled. The message says why, and what to do about it. */
export class TileError extends Error {}

/** Tiles the senders of one output stream without decoding them. Cells count along the rows, from the top left. */
export interface GridTiler {
  /** Buffers a sender's frame, or throws a `TileError` and leaves every other cell as it was. */
  accept(cell: number, frame: PayloadFrame): void;
  /** Forgets the cell's sender, and shows it grey. */
  vacate(cell: number): void;
  /** The output frames that are due at `now` (ms), each as its RTP payloads. Several drain a backlog. */
  tick(now: number): Uint8Array[][];
  /** The cells whose senders should be asked for a key frame. */
  takeKeyRequests(): number[];
}

/** What the standalone agent asks of a video format. It deals in RTP payloads, and never sees a socket or a clock. */
import type { PayloadFrame } from '../net/rtp/frame-assembler.ts';

/** Leaves room in an Ethernet frame for IPv6, UDP and an RTP header with 15 CSRCs. */
export const MAX_PAYLOAD_BYTES = 1380;

export interface Grid {
  readonly columns: number;
  readonly rows: number;
}

/** A sender's frame cannot be tiled. The message says why, and what to do about it. */
export class TileError extends Error {}

/** Tiles the senders of one output stream without decoding them. Cells count along the rows, from the top left. */
export interface GridTiler {
  /** Buffers a sender's frame, or throws a `TileError` and leaves every other cell as it was. */
  accept(cell: number, frame: PayloadFrame): void;
  /** Whether nothing that the cell has accepted can be shown yet, for want of a key frame. */
  awaitsPicture?(cell: number): boolean;
  /** Forgets the cell's sender, and shows it grey. */
  vacate(cell: number): void;
  /**
   * The output frames that are due at `now` (ms), each as its RTP payloads. Several drain a backlog. While the path is
   * `congested` ticks are rarer, and should carry fewer bytes a second.
   */
  tick(now: WallTime, congested?: boolean): Uint8Array[][];
  /** The cells whose senders should be asked for a key frame. */
  takeKeyRequests(): number[];
  /** A receiver has asked for a whole picture. */
  refresh(): void;
}

/** Takes a lower agent's stream apart, again without decoding, so that its seats can be tiled with others. */
export interface GridSplitter {
  /** By cell, what that cell's sender might have sent; undefined where there is nothing new. Throws `TileError`. */
  split(frame: PayloadFrame, payloadType: number): (PayloadFrame | undefined)[];
}

/** What an SDP file says of a payload type. Every video format here has a 90 kHz clock. */
export interface TiledPayload {
  readonly payloadType: number;
  readonly encoding: string;
  /** The value of `a=fmtp`. */
  readonly parameters?: string;
}

export interface GridFormat {
  /** What senders send. */
  readonly input: TiledPayload;
  /** What a tiler of this grid sends. Throws a `TileError` if the format has no room for the grid. */
  output(grid: Grid): TiledPayload;
  createTiler(grid: Grid): GridTiler;
  createSplitter(grid: Grid): GridSplitter;
}

/** The picture streams that one attendee can send, and what each is worth in bandwidth. */
import { AUDIENCE, CLOSE, FAR, FRONT } from './rungs.ts';

/** Rates are in kb/s of frame data, key frames included. */
export interface StreamNeeds {
  /** With less, the frame rate falls, or a smaller stream takes its place. */
  readonly least: number;
  /** Looks good. */
  readonly suitable: number;
  /** More is never given. */
  readonly most: number;
  readonly fps: number;
}

/** In the order in which a sender's share pays for them. */
export const STREAMS = {
  far: { least: 0.7, suitable: 0.95, most: 0.95, fps: FAR.fps },
  audience: { least: 2.5, suitable: 4.5, most: 4.5, fps: AUDIENCE.fps },
  screen: { least: 150, suitable: 1000, most: 2000, fps: 15 },
  stageLow: { least: 60, suitable: 130, most: 160, fps: 15 },
  front: { least: 14, suitable: 28, most: 36, fps: FRONT.fps },
  close: { least: 55, suitable: 100, most: 135, fps: CLOSE.fps },
  stageHigh: { least: 280, suitable: 650, most: 900, fps: 30 },
} as const satisfies Record<string, StreamNeeds>;

export type Stream = keyof typeof STREAMS;
export const STREAM_NAMES = Object.keys(STREAMS) as Stream[];

/** A panelist is shown smaller than the speaker. */
export const PANELIST_HIGH: StreamNeeds = { least: 220, suitable: 320, most: 400, fps: 30 };

export interface StreamRate {
  readonly kbps: number;
  readonly fps: number;
}

/** What one sender is to send: these streams and no others. */
export interface Share {
  readonly streams: Readonly<Partial<Record<Stream, StreamRate>>>;
  /** How far a stream may run ahead of its rate, as after a key frame, before frames must be left out. */
  readonly slackMs: number;
}

export const NO_SHARE: Share = { streams: {}, slackMs: 0 };

/** Every size and rate that a client must keep to. docs/protocol.md lists them. */

export const MAX_SEATS = 4096;
export const MAX_PANELISTS = 4;
export const MAX_VOICES = 3;

/** In UTF-16 code units, as a textbox counts them. */
export const MAX_NAME_LENGTH = 80;

export const MAX_TEXT_BYTES = 4096;
export const MAX_MESSAGE_BYTES = 512 * 1024;
export const MAX_VOICE_BYTES = 512;
export const MAX_STAGE_SIDE = 1920;

/** The largest record that a node sends, whole or in parts. */
export const MAX_RECORD_BYTES = 2 * 1024 * 1024;

export const JOIN_TIMEOUT_MS = 10_000;
export const MARK_TIMEOUT_MS = 30_000;

export interface Rate {
  readonly perSecond: number;
  /** Large enough for the backlog that arrives at once after a connection has stalled for some seconds. */
  readonly burst: number;
}

export const RATES = {
  'text messages': { perSecond: 20, burst: 100 },
  records: { perSecond: 400, burst: 3000 },
  bytes: { perSecond: 1_000_000, burst: 8_000_000 },
  'seat frames': { perSecond: 10, burst: 150 },
  'seat bytes': { perSecond: 6000, burst: 60_000 },
  'voice frames': { perSecond: 60, burst: 1500 },
  'stage frames': { perSecond: 40, burst: 900 },
  'stage bytes': { perSecond: 500_000, burst: 5_000_000 },
  'bad slices': { perSecond: 0.2, burst: 10 },
} as const satisfies Record<string, Rate>;

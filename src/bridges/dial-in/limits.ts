/** Every limit of dial-in. docs/operating/dial-in.md lists them. */
import type { Rate } from '../../base/token-bucket.ts';

export const MAX_CALLS = 200;
/** With so many calls up, a new one gets G.711 if it offers it. Opus is four times the work. */
export const CROWDED_CALLS = 32;
export const MAX_VIDEO_CALLS = 8;
/** A call takes four in a row: RTP and RTCP, for audio and for video. */
export const MEDIA_PORTS = { first: 20_000, last: 20_999 } as const;

export const PIN_LENGTH = 8;
export const MAX_WRONG_PINS = 3;
/** In all, not counting the time for which a PIN waits to be checked. */
export const PROMPT_MS = 60_000;
export const CHECKING_MS = 120_000;
/** Wrong PINs. Past these, a PIN waits its turn. */
export const GUESSES = {
  source: { perSecond: 0.5, burst: 30 },
  node: { perSecond: 2, burst: 120 },
} as const satisfies Record<string, Rate>;

/** How often a caller is asked whether it is still there. That also keeps a NAT's mapping, or a connection, open. */
export const PROBE_MS = 30_000;

/** How long a caller whose SDP names an address that is not allowed has to send media from its own, as through a NAT. */
export const NAT_PROOF_MS = 10_000;
/** Of one call. Later ones are not logged. */
export const MAX_LOGGED_TROUBLES = 5;

/** What one call may send. Each packet counts as at least `MIN_PACKET_BYTES`. */
export const MEDIA_BYTES = {
  audio: { perSecond: 250_000, burst: 500_000 },
  video: { perSecond: 750_000, burst: 1_500_000 },
} as const satisfies Record<string, Rate>;
export const MIN_PACKET_BYTES = 500;
/** Of sound, in ms. It keeps a call within the node's own limit on voice frames. */
export const SOUND_MS = { perSecond: 1500, burst: 10_000 } as const satisfies Rate;

/** Of the pictures that a caller is sent, unless its SDP asks for less or it reports loss. */
export const VIDEO_KBPS = { least: 48, most: 1000 } as const;

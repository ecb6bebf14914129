export const PING_EVERY_MS = 1000;
/** A pong may ask for a longer gap, up to this. */
export const MAX_PING_GAP_MS = 5000;
/** In a hall whose scheme is `votes`, a client repeats its `interest` this often, and never takes it back. */
export const VOTE_EVERY_MS = 4000;

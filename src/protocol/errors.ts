/** After these the connection stays open: one request or frame was refused. */
const REFUSALS = [
  'bad-slice',
  'bad-answer',
  'stage-full',
  'forbidden',
  'slow-down',
  'not-found',
  'limit',
  'storage',
] as const;

/** After these the node closes the connection, and connecting again may help. */
const MISHAPS = ['timeout', 'internal', 'flood', 'unavailable'] as const;

export type ErrorCode =
  | (typeof REFUSALS)[number]
  | (typeof MISHAPS)[number]
  | 'version'
  | 'malformed'
  | 'no-such-hall'
  | 'bad-link'
  | 'sign-in'
  | 'locked'
  | 'hall-full'
  | 'turned-away'
  | 'removed'
  | 'ended'
  | 'replaced';

/** A peer's fault or a refusal, in words that the peer is shown. Any other error is ours. */
export class PeerError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

export function isFatal(code: ErrorCode): boolean {
  return !REFUSALS.some((refusal) => refusal === code);
}

export function isWorthRetrying(code: ErrorCode): boolean {
  return MISHAPS.some((mishap) => mishap === code);
}

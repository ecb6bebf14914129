export type ErrorCode =
  | 'version'
  | 'malformed'
  | 'bad-slice'
  | 'flood'
  | 'timeout'
  | 'no-such-hall'
  | 'hall-full'
  | 'stage-full'
  | 'replaced'
  | 'internal';

/** A peer's fault or a refusal, in words that the peer is shown. Any other error is ours. */
export class PeerError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** After these the connection stays open. After any other the node closes it. */
export function isFatal(code: ErrorCode): boolean {
  return code !== 'bad-slice' && code !== 'stage-full';
}

/** Whether connecting again, with nothing changed, can help. */
export function isWorthRetrying(code: ErrorCode): boolean {
  return code === 'timeout' || code === 'internal' || code === 'flood';
}

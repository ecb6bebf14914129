/** The one place that decides what a caller of the API is told when a request fails. */
import { DeckRefusal } from '../../bridges/slides/order.ts';
import { type ErrorCode, PeerError } from '../../protocol/errors.ts';
import { StorageError } from '../store/store.ts';

/** A caller's fault or a refusal, in words that the caller is shown. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

/** Any other refusal by a hall is a 403. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  malformed: 400,
  'not-found': 404,
  'no-such-hall': 404,
  limit: 409,
  'slow-down': 429,
  unavailable: 503,
  storage: 507,
};

const DECK_STATUSES = { malformed: 400, 'too-large': 413, 'media-type': 415 } as const;

export function describeBytes(bytes: number): string {
  return bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MiB` : `${bytes / 2 ** 10} KiB`;
}

/** `bodyLimit` is the route's, in bytes. What went wrong on our side is for the log alone. */
export function explain(error: unknown, bodyLimit: number): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof PeerError) return new ApiError(STATUSES[error.code] ?? 403, error.code, error.message);
  if (error instanceof DeckRefusal) return new ApiError(DECK_STATUSES[error.code], error.code, error.message);
  if (error instanceof StorageError) return new ApiError(507, 'storage', `That was not saved: ${error.message}`);
  const { statusCode: status = 500, message } = error as Error & { statusCode?: number };
  if (status === 413) return new ApiError(413, 'too-large', `The body is larger than ${describeBytes(bodyLimit)}.`);
  if (status === 415) return new ApiError(415, 'media-type', 'The Content-Type header is not a media type.');
  if (status < 500) return new ApiError(status, status === 429 ? 'slow-down' : 'malformed', message);
  return new ApiError(500, 'internal', 'The server failed. Its log says why.');
}

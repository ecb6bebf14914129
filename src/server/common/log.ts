import { destination, type Logger, pino } from 'pino';

/** What is held while standard error cannot be written. Later lines are dropped. */
const MAX_BACKLOG_BYTES = 1_000_000;

/** An error's other properties can hold the request that caused it. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { name, code, message, stack } = error as NodeJS.ErrnoException;
  return { type: name, code, message, stack };
}

/** JSON lines on standard error. */
export function createLog(level = 'info'): Logger {
  const stream = destination({ dest: 2, sync: true, maxLength: MAX_BACKLOG_BYTES });
  // A log on a full disk must not end the meeting, and there is nowhere left to report it.
  stream.on('error', () => {});
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    stream,
  );
}

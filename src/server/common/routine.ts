import type { Logger } from 'pino';

/** Does the work now, and again so long after each end, also one by failure. The result stops it, and waits for it. */
export function startRoutine(
  everyMs: number,
  log: Logger,
  work: (stopped: AbortSignal) => Promise<void>,
): () => Promise<void> {
  const stop = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const run = async (): Promise<void> => {
    await work(stop.signal).catch((error) => stop.signal.aborted || log.error({ err: error }, 'failed on a routine'));
    if (!stop.signal.aborted) timer = setTimeout(() => (running = run()), everyMs);
  };
  let running = run();
  return () => {
    stop.abort();
    clearTimeout(timer);
    return running;
  };
}

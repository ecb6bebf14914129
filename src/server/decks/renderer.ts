/** Runs bridges/slides/main.ts on one upload. */
import { constants, getPriority, setPriority } from 'node:os';
import {
  DeckRefusal,
  type Order,
  OVER,
  type Progress,
  type Rendered,
  type Report,
} from '../../bridges/slides/order.ts';
import { forkModule } from '../common/child.ts';

/** How much of what a crashed child wrote is kept for the log. */
const LAST_WORDS = 4000;
const SIMPLER = 'Save it with smaller pictures and simpler drawings, or upload its pages as pictures.';

/** A child that ends with no report has been ended by its watchdog, or has crashed. */
function explainEnd(words: string, how: string): Error {
  if (words.includes(OVER.memory))
    return new DeckRefusal('too-large', `That file takes too much memory to draw. ${SIMPLER}`);
  if (words.includes(OVER.time)) return new DeckRefusal('too-large', `That file takes too long to draw. ${SIMPLER}`);
  return new Error(`The deck's renderer ended with ${how}: ${words}`);
}

/** Settles once the child has gone, so that nothing writes to the pack any more. */
export function render(order: Order, signal: AbortSignal, progress: (made: Progress) => void): Promise<Rendered> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const execArgv = ['--disallow-code-generation-from-strings', `--max-old-space-size=${order.memoryMiB}`];
    const child = forkModule('bridges/slides/main', [], { execArgv });
    const kill = (): boolean => child.kill('SIGKILL');
    let outcome: Rendered | Error | undefined;
    let words = '';
    signal.addEventListener('abort', kill);
    child.stderr?.on('data', (data) => {
      words = `${words}${data}`.slice(-LAST_WORDS);
    });
    child.on('message', (report: Report) => {
      if (report.type === 'progress') return progress(report);
      outcome = report.type === 'done' ? report : new DeckRefusal(report.code, report.message);
      kill();
    });
    child.on('error', reject);
    child.once('close', (status, killedBy) => {
      signal.removeEventListener('abort', kill);
      outcome ??= explainEnd(words, killedBy ?? `status ${status}`);
      if (signal.aborted) reject(signal.reason);
      else if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    });
    if (child.pid === undefined) return;
    // At once, so that the threads which it goes on to make inherit it.
    const { PRIORITY_LOW, PRIORITY_BELOW_NORMAL } = constants.priority;
    setPriority(child.pid, Math.min(PRIORITY_LOW, getPriority() + PRIORITY_BELOW_NORMAL));
    child.send(order, () => {});
  });
}

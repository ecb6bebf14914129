import { setImmediate as nextTurn } from 'node:timers/promises';

/** How long a step may be, before sockets and timers get their turn. */
const STEP_MS = 4;

let last: Promise<void> = Promise.resolve();

/**
 * Long work is done in slices, and awaits this before each. One slice runs in a turn of the event loop, however many
 * wait, so voice is read and written between any two.
 */
export function ownTurn(): Promise<void> {
  last = last.then(() => nextTurn());
  return last;
}

/** Runs a generator to its end, pausing at a yield whenever it has had its time. */
export async function inSteps<Result>(steps: Generator<void, Result>): Promise<Result> {
  for (;;) {
    await ownTurn();
    for (const until = performance.now() + STEP_MS; performance.now() < until; ) {
      const step = steps.next();
      if (step.done) return step.value;
    }
  }
}

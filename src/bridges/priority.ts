import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';

/** Where they compete for a core, the node gets three times as much of it. */
const NICENESS = 5;

/** The meeting matters more than the pictures that a job makes of it. On Linux each thread has a priority of its own. */
export function giveWay(): void {
  const threads = process.platform === 'linux' ? readdirSync('/proc/self/task').map(Number) : [0];
  const lower = Math.min(constants.priority.PRIORITY_LOW, getPriority() + NICENESS);
  for (const thread of threads) {
    try {
      setPriority(thread, lower);
    } catch {
      // That thread has ended.
    }
  }
}

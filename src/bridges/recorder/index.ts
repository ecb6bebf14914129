import { readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';
import { loadAv } from '../../transcode/av/load.ts';
import type { Job } from '../job.ts';
import { Recording } from './recording.ts';

/** Where they compete for a core, the node gets three times as much of it. */
const NICENESS = 5;

/** The meeting matters more than its recording. On Linux each thread has a priority of its own. */
function giveWay(): void {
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

export const startRecording: Job<'recording'> = async (settings, context) => {
  const recording = await Recording.start(await loadAv(), settings, context);
  giveWay();
  return recording;
};

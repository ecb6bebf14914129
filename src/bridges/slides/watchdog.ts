import { Worker } from 'node:worker_threads';
import { OVER, type RenderLimits } from './order.ts';

/** It is plain JavaScript, so that its thread needs no loader. */
const WATCH = `
  const { workerData: { memoryMiB, seconds, over, pages, parent } } = require('node:worker_threads');
  let [allowed, paid] = [seconds.burst, 0];
  const end = (words) => {
    try {
      require('node:fs').writeSync(2, words);
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  };
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    const [used, done] = [(user + system) / 1e6, Atomics.load(pages, 0)];
    allowed = Math.min(used + seconds.burst, allowed + (done - paid) * seconds.perPage);
    paid = done;
    if (process.memoryUsage.rss() > memoryMiB * 2 ** 20) end(over.memory);
    if (used > allowed) end(over.time);
    if (process.ppid !== parent) end('the node has gone');
  }, 20);`;

/**
 * Ends this process when it passes a limit or its parent dies. That takes a thread of its own, since a bad file can
 * keep the main one for ever. Processor time is counted, so that a busy machine does not make a file look endless.
 * Returns what to call after each page.
 */
export function startWatchdog({ memoryMiB, seconds }: RenderLimits): () => void {
  const pages = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { memoryMiB, seconds, over: OVER, pages, parent: process.ppid };
  new Worker(WATCH, { eval: true, execArgv: [], workerData }).unref();
  return () => Atomics.add(pages, 0, 1);
}

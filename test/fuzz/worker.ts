/** The thread in which the parsers run. It takes one job at a time, and ends each with `done`. */
import { parentPort, workerData } from 'node:worker_threads';
import { PATIENCE_MS, Search } from './search.ts';
import { Slate } from './slate.ts';
import { loadTarget } from './targets.ts';

const slate = new Slate(workerData);

parentPort.on('message', async ({ name, seed, seconds, replay }) => {
  const search = new Search(await loadTarget(name), slate);
  const report = (fault) => parentPort.postMessage({ fault });
  if (replay) {
    const found = { kind: (await search.attempt(replay, PATIENCE_MS)).fault, input: replay };
    if (found.kind && (await search.repeats(found))) report(await search.shrink(found));
    parentPort.postMessage({ done: { tried: 1 } });
  } else parentPort.postMessage({ done: await search.run(seed, seconds, report) });
});

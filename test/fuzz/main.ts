/** `npm run fuzz`. This thread only watches the one that runs the parsers, and saves what fails. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { Argument, InvalidArgumentError, program } from 'commander';
import type { Fault, Tally } from './search.ts';
import { cpuMs, Slate } from './slate.ts';
import { asBuffer, sizeOf } from './target.ts';
import { TARGET_NAMES } from './targets.ts';

const HANG_MS = 3000;
const MAX_HEAP_MB = 256;
const MAX_RESIDENT_BYTES = 2 ** 30;
const FOLDER = 'fuzz-faults';

function whole(value: string): number {
  if (!/^\d{1,9}$/.test(value)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(value);
}

program
  .name('npm run fuzz --')
  .addArgument(new Argument('[target...]', 'parsers to try; all, if none is named').choices(TARGET_NAMES))
  .option('--seconds <n>', 'for each target', whole, 10)
  .option('--seed <n>', 'the same seed gives the same inputs', whole, Date.now() % 1e6)
  .option('--replay <file>', 'try only this saved input')
  .parse();
const { seconds, seed, replay } = program.opts();

const slate = new Slate();
/** Resident, during the latest job. */
let peakBytes = 0;

function startWorker(): Worker {
  const [loader, entry] = [import.meta.resolve('tsx/esm/api'), import.meta.resolve('./worker.ts')];
  const code = `import(${JSON.stringify(loader)}).then((tsx) => (tsx.register(), import(${JSON.stringify(entry)})))`;
  const resourceLimits = { maxOldGenerationSizeMb: MAX_HEAP_MB };
  return new Worker(code, { eval: true, execArgv: [], workerData: slate.memory, resourceLimits });
}

function save(target: string, { kind, input }: Fault): void {
  const file = `${FOLDER}/${target}-${seed}-${kind.replace(/\W+/g, '-').slice(0, 80)}.json`;
  const parts = input.map((part) => asBuffer(part).toString('latin1'));
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, `${JSON.stringify({ target, kind, parts })}\n`);
  console.log(`FAULT ${target}: ${kind}, with ${sizeOf(input)} bytes: ${file}`);
  process.exitCode = 1;
}

/** Gives the reason instead of a tally if the thread had to be ended. Each job has its own, and so its own memory. */
async function watch(job): Promise<Tally | 'hang' | 'out of memory'> {
  const worker = startWorker();
  const first = slate.count;
  peakBytes = 0;
  let last = { count: first, at: cpuMs() };
  let timer: NodeJS.Timeout;
  const result = await new Promise<Awaited<ReturnType<typeof watch>>>((resolve, reject) => {
    worker.on('message', ({ fault, done }) => (fault ? save(job.name, fault) : resolve(done)));
    worker.on('error', (error: NodeJS.ErrnoException) =>
      error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? resolve('out of memory') : reject(error),
    );
    worker.postMessage(job);
    timer = setInterval(() => {
      if (slate.count !== last.count || slate.count === first) last = { count: slate.count, at: cpuMs() };
      if (cpuMs() - last.at > HANG_MS) resolve('hang');
      peakBytes = Math.max(peakBytes, process.memoryUsage.rss());
      if (peakBytes > MAX_RESIDENT_BYTES) resolve('out of memory');
    }, 100);
  }).finally(() => clearInterval(timer));
  await worker.terminate();
  if (typeof result === 'string') save(job.name, { kind: result, input: slate.read() });
  return result;
}

if (replay) {
  const { target, parts } = JSON.parse(readFileSync(replay, 'utf8'));
  await watch({ name: target, replay: parts.map((part) => Uint8Array.from(Buffer.from(part, 'latin1'))) });
  if (!process.exitCode) console.log('No fault.');
} else {
  console.log(`Seed ${seed}, ${seconds} s for each target`);
  for (const name of program.args.length > 0 ? program.args : TARGET_NAMES) {
    const [started, first] = [cpuMs(), slate.count];
    const result = await watch({ name, seed, seconds });
    const summary =
      typeof result === 'string'
        ? `${slate.count - first} inputs, ended by a fault`
        : `${result.tried} inputs, ${result.accepted} accepted, ${result.outcomes} outcomes`;
    console.log(
      `${name.padEnd(10)}${summary}, ${((cpuMs() - started) / 1000).toFixed(1)} s of CPU, ${Math.round(peakBytes / 1e6)} MB`,
    );
    if (result === 'hang') await watch({ name, replay: slate.read() });
  }
}

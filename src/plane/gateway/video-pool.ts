import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { Worker } from 'node:worker_threads';
import { clock } from '../../io/udp.ts';
import type { RtpFrame } from '../../net/rtp/frame-assembler.ts';
import { pack, unpack } from './packed.ts';
import type { Route, Translation, TranslationListener } from './translation.ts';
import type { VideoOrder, VideoResult } from './video-worker.ts';

const MAX_THREADS = 8;
/** Of one speaker, at a thread. Any more count as lost. */
const MAX_WAITING_FRAMES = 60;
const MAX_WAITING_BYTES = 16 * 2 ** 20;

interface Job {
  readonly route: Route;
  readonly listener: TranslationListener;
  /** The size of each frame that has not been answered. */
  waiting: number[];
}

interface Thread {
  worker: Worker;
  readonly jobs: Map<number, Job>;
}

function startWorker(): Worker {
  const entry = new URL(`./video-worker${extname(import.meta.url)}`, import.meta.url);
  if (entry.pathname.endsWith('.js')) return new Worker(entry);
  // Run from source, a thread does not inherit the TypeScript loader.
  const [loader, file] = [import.meta.resolve('tsx/esm/api'), entry.href].map((url) => JSON.stringify(url));
  return new Worker(`import(${loader}).then((tsx) => (tsx.register(), import(${file})))`, { eval: true, execArgv: [] });
}

/** Translates video on threads: one for each core but the one that moves packets, started as speakers need them. */
export class VideoPool {
  readonly #threads: Thread[] = [];
  readonly #limit = Math.max(1, Math.min(MAX_THREADS, availableParallelism() - 1));
  readonly #say: (line: string) => void;
  #nextId = 0;

  constructor(say: (line: string) => void) {
    this.#say = say;
  }

  /** Resolves once a first speaker would not have to wait for codecs to load. */
  async warm(): Promise<void> {
    await once(this.#addThread().worker, 'message');
  }

  open(route: Route, listener: TranslationListener): Translation {
    const id = this.#nextId++;
    const job: Job = { route, listener, waiting: [] };
    const thread = this.#threads.reduce((least, each) => (each.jobs.size < least.jobs.size ? each : least));
    const order = (message: VideoOrder, moved: ArrayBuffer[] = []): void => thread.worker.postMessage(message, moved);
    thread.jobs.set(id, job);
    order({ id, kind: 'open', route });
    if (this.#threads.length < this.#limit && this.#threads.every(({ jobs }) => jobs.size > 0)) this.#addThread();
    let [key, lost] = [false, false];
    return {
      frame({ payloads: parts, ...header }: RtpFrame, kbps: number) {
        const bytes = job.waiting.reduce((sum, each) => sum + each, 0);
        if (job.waiting.length >= MAX_WAITING_FRAMES || bytes > MAX_WAITING_BYTES) {
          lost = true;
          listener.onDrop('pictures that there was no time for');
          return;
        }
        const payloads = pack(parts);
        const frame = lost ? { ...header, damaged: true, gaps: [...new Set([0, ...header.gaps])] } : header;
        job.waiting.push(payloads.bytes.length);
        order({ id, kind: 'frame', frame, payloads, kbps, key, at: Date.now() }, [payloads.bytes.buffer]);
        [key, lost] = [false, false];
      },
      requestKey() {
        key = true;
      },
      close() {
        if (thread.jobs.delete(id)) order({ id, kind: 'close' });
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.splice(0).map(({ worker }) => worker.terminate()));
  }

  #addThread(): Thread {
    const thread: Thread = { worker: startWorker(), jobs: new Map() };
    this.#threads.push(thread);
    this.#listen(thread);
    return thread;
  }

  #listen(thread: Thread): void {
    let hasWorked = false;
    thread.worker.on('message', (result: VideoResult | 'ready') => {
      if (result === 'ready') hasWorked = true;
      else deliver(thread.jobs.get(result.id), result);
    });
    thread.worker.on('error', (error) => {
      if (!hasWorked || !this.#threads.includes(thread)) return;
      this.#say(`A video thread failed, and is started again: ${error.message}`);
      thread.worker = startWorker();
      this.#listen(thread);
      for (const [id, job] of thread.jobs) {
        job.waiting = [];
        thread.worker.postMessage({ id, kind: 'open', route: job.route } satisfies VideoOrder);
      }
    });
  }
}

function deliver(job: Job | undefined, { timestamp, payloads, broken, dropped }: VideoResult): void {
  if (!job) return;
  const now = clock();
  const last = payloads.ends.length - 1;
  job.waiting.shift();
  job.listener.onOutput(
    unpack(payloads).map((payload, i) => ({ timestamp, payload, marker: i === last })),
    now,
  );
  if (broken) job.listener.onBroken(now);
  if (dropped) job.listener.onDrop(dropped);
}

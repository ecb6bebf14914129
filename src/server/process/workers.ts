/** Several nodes behind one port. The first process holds the port and the data folder, and serves nobody itself. */
import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { MetricsReport } from './metrics.ts';

const NUMBER_VARIABLE = 'AMPHITHEATER_WORKER_NUMBER';
/** Before a worker is replaced. It doubles while replacements cannot start, as when NATS is away. */
const PAUSE_MS = { least: 250, most: 8000 };
const REPORT_PATIENCE_MS = 2000;

/** What a worker has to say once it listens. */
export interface Started {
  readonly greeting: string;
  readonly newToken: string | undefined;
}

type FromWorker =
  | ({ readonly type: 'started' } & Started)
  | { readonly type: 'failed'; readonly message: string }
  | { readonly type: 'gather'; readonly id: number }
  | { readonly type: 'report'; readonly report: MetricsReport };

type ToWorker =
  | { readonly type: 'stop' | 'reload' | 'report' }
  | { readonly type: 'gathered'; readonly id: number; readonly reports: MetricsReport[] };

/** A worker that has just died is dealt with where it exits. */
const tell = (worker: Worker, message: ToWorker): boolean => worker.send(message, () => {});

/** The first process's side. It owns the workers. */
export class Workers {
  readonly #log: Logger;
  readonly #alive = new Set<Worker>();
  readonly #listening = new Set<Worker>();
  #stopping = false;

  constructor(log: Logger) {
    this.#log = log;
    // Left to the system, most connections would go to one or two workers.
    cluster.schedulingPolicy = cluster.SCHED_RR;
    cluster.setupPrimary({ serialization: 'advanced' });
  }

  /** Resolves once that worker listens, and from then on replaces it whenever it ends. */
  start(number: number): Promise<Started> {
    const worker = cluster.fork({ [NUMBER_VARIABLE]: number });
    this.#alive.add(worker);
    return new Promise((resolve, reject) => {
      worker.on('error', reject);
      worker.on('message', (message: FromWorker) => {
        if (message.type === 'failed') reject(new Error(message.message));
        else if (message.type === 'report') worker.emit('report', message.report);
        else if (message.type === 'gather') void this.#gather(worker, message.id);
        else {
          this.#listening.add(worker);
          if (this.#stopping) tell(worker, { type: 'stop' });
          resolve(message);
        }
      });
      worker.once('exit', (status, signal) => {
        this.#alive.delete(worker);
        reject(new Error(`Worker ${number} ended as it started (${signal ?? `status ${status}`}).`));
        if (!this.#listening.delete(worker) || this.#stopping) return;
        this.#log.warn({ worker: number, status, signal }, 'a worker ended, and is being replaced');
        void this.#replace(number);
      });
    });
  }

  reload(): void {
    for (const worker of this.#listening) tell(worker, { type: 'reload' });
  }

  /** By message, since a terminal signals the workers too, and a second signal would end them at once. */
  async stop(): Promise<void> {
    this.#stopping = true;
    for (const worker of this.#listening) tell(worker, { type: 'stop' });
    await Promise.all(Array.from(this.#alive, (worker) => new Promise((resolve) => worker.once('exit', resolve))));
  }

  async #replace(number: number): Promise<void> {
    for (let pauseMs = PAUSE_MS.least; ; pauseMs = Math.min(2 * pauseMs, PAUSE_MS.most)) {
      await sleep(pauseMs);
      if (this.#stopping) return;
      try {
        await this.start(number);
        return;
      } catch (error) {
        this.#log.error({ worker: number, reason: (error as Error).message }, 'cannot replace a worker yet');
      }
    }
  }

  /** A worker that does not answer in time is left out. */
  async #gather(asker: Worker, id: number): Promise<void> {
    const answers = await Promise.allSettled(
      Array.from(this.#listening, (worker) => {
        tell(worker, { type: 'report' });
        return once(worker, 'report', { signal: AbortSignal.timeout(REPORT_PATIENCE_MS) });
      }),
    );
    const reports = answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value[0]] : []));
    tell(asker, { type: 'gathered', id, reports });
  }
}

/** A worker's side. If the first process dies, Node.js ends the worker. */
export class Supervisor {
  readonly number = Number(process.env[NUMBER_VARIABLE]);
  /** Resolves when the worker is told to stop. */
  readonly stopped: Promise<void>;
  readonly #gathering = new Map<number, (reports: MetricsReport[]) => void>();
  #node: { reload(): void; metrics(): Promise<MetricsReport> } | undefined;
  #ids = 0;

  /** Undefined unless this process is a worker. */
  static find(): Supervisor | undefined {
    return cluster.isWorker && process.env[NUMBER_VARIABLE] ? new Supervisor() : undefined;
  }

  private constructor() {
    this.stopped = new Promise((stop) => {
      process.on('message', async (message: ToWorker) => {
        if (message.type === 'gathered') this.#gathering.get(message.id)?.(message.reports);
        else if (message.type === 'stop') stop();
        else if (message.type === 'reload') this.#node?.reload();
        else if (this.#node) this.#tell({ type: 'report', report: await this.#node.metrics() });
      });
    });
  }

  started(started: Started, node: { reload(): void; metrics(): Promise<MetricsReport> }): void {
    this.#node = node;
    this.#tell({ type: 'started', ...started });
  }

  /** Every worker's metrics, this one's too. */
  gather(): Promise<MetricsReport[]> {
    const id = this.#ids++;
    this.#tell({ type: 'gather', id });
    return new Promise<MetricsReport[]>((resolve) => this.#gathering.set(id, resolve)).finally(() =>
      this.#gathering.delete(id),
    );
  }

  /** Lets the process end. The first process prints any error, so that it is printed once. */
  leave(error?: Error): void {
    if (error) this.#tell({ type: 'failed', message: error.message });
    cluster.worker?.disconnect();
  }

  #tell(message: FromWorker): void {
    process.send?.(message, undefined, undefined, () => {});
  }
}

import type { JobProcess } from './job-process.ts';

/** The waits before each new try. A job that fails once more is given up. */
export const RETRY_MS = [500, 1000, 2000, 4000, 8000];
/** A job that has run for this long starts afresh with its tries. */
export const STEADY_MS = 60_000;

export type Life = Pick<JobProcess, 'started' | 'exited' | 'stop'>;

export interface SupervisedJob {
  /** What to call the job at the start of a sentence. */
  readonly name: string;
  /** May reject, in words for a host. */
  spawn(): Promise<Life>;
  /** It crashed, and will be tried again. */
  interrupted?(): void;
  /** It has stopped for good, and not because it was told to. */
  lost(trouble: string): void;
}

/** Keeps a job running. */
export class JobSupervisor {
  /** The first try. It resolves with why that failed, if it did. */
  readonly firstTry: Promise<string | undefined>;
  running = false;
  readonly #done: Promise<void>;
  #life: Life | undefined;
  #stopped = false;
  #wake: (() => void) | undefined;

  /** `insist`: try again even if the first start fails. Without it, nothing but `firstTry` tells of that. */
  constructor(job: SupervisedJob, insist: boolean) {
    let tried: (trouble?: string) => void = () => {};
    this.firstTry = new Promise((resolve) => {
      tried = resolve;
    });
    this.#done = this.#keep(job, insist, tried);
  }

  /** Resolves once its process is gone. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#wake?.();
    await this.#life?.stop();
    await this.#done;
  }

  async #keep(job: SupervisedJob, insist: boolean, tried: (trouble?: string) => void): Promise<void> {
    const crashed = `${job.name} stopped because its process on the server failed. The server’s log says why.`;
    let hasRun = false;
    for (let failures = 0; !this.#stopped; failures++) {
      const bornAt = performance.now();
      const { ran, trouble } = await this.#live(job, tried);
      tried(trouble ?? crashed);
      hasRun ||= ran;
      if (this.#stopped || !(hasRun || insist)) return;
      if (ran && performance.now() - bornAt > STEADY_MS) failures = 0;
      if ((ran && trouble) || failures === RETRY_MS.length) return job.lost(trouble ?? crashed);
      if (ran) job.interrupted?.();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, RETRY_MS[failures]);
        this.#wake = () => resolve(clearTimeout(timer));
      });
    }
  }

  async #live(job: SupervisedJob, onRunning: () => void): Promise<{ ran: boolean; trouble?: string }> {
    try {
      this.#life = await job.spawn();
    } catch (error) {
      return { ran: false, trouble: (error as Error).message };
    }
    if (this.#stopped) void this.#life.stop();
    const ran = await this.#life.started;
    this.running = ran;
    if (ran) onRunning();
    const trouble = await this.#life.exited;
    this.running = false;
    return { ran, trouble };
  }
}

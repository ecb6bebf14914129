import type { ChildProcess } from 'node:child_process';
import type { Logger } from 'pino';
import type { JobContext } from '../../bridges/job.ts';
import { BEAT_MS, type FromJob, type JobOrder, type PinHolder, type ToJob } from '../../bridges/job-messages.ts';
import { forkModule } from '../common/child.ts';

/** A job that takes longer to start or to stop, or is silent for longer, is killed. */
const PATIENCE_MS = 30_000;
/** How much of what a crashed job wrote last is logged. */
const LAST_WORDS = 2000;

export interface JobHooks {
  readonly report?: JobContext['report'];
  readonly log: Logger;
  findPin?(pin: string): PinHolder | undefined;
}

/** One life of a job: a child process. */
export class JobProcess {
  /** Whether it got as far as running. */
  readonly started: Promise<boolean>;
  /** Once the process is gone: the job's own words for why it could not go on. There are none after a crash. */
  readonly exited: Promise<string | undefined>;
  readonly #child: ChildProcess;
  /** Counted in beats of the node's own, so that a suspended machine kills nothing when it wakes. */
  #beatsLeft = PATIENCE_MS / BEAT_MS;
  #stopping = false;

  constructor(order: JobOrder, { log, findPin, report }: JobHooks) {
    // The argument is only there for `ps`.
    const child = forkModule('bridges/job-main', [order.kind]);
    this.#child = child;
    let [lastWords, running] = ['', false];
    let trouble: string | undefined;
    child.stderr?.on('data', (data) => {
      lastWords = `${lastWords}${data}`.slice(-LAST_WORDS);
    });
    const watch = setInterval(() => this.#beatsLeft-- > 0 || child.kill('SIGKILL'), BEAT_MS);
    child.on('error', (error) => log.error({ err: error }, 'cannot start or signal a job'));
    this.exited = new Promise((resolve) => {
      child.once('close', (status, signal) => {
        clearInterval(watch);
        if (status === 0) log.info({ trouble }, 'a job ended');
        else log.error({ status, signal, lastWords }, 'a job crashed');
        resolve(trouble);
      });
    });
    this.started = new Promise((resolve) => {
      void this.exited.then(() => resolve(false));
      child.on('message', (message: FromJob) => {
        running ||= message.type === 'running';
        if (running && !this.#stopping) this.#beatsLeft = PATIENCE_MS / BEAT_MS;
        switch (message.type) {
          case 'running':
            log.info({ jobPid: child.pid }, 'a job started');
            resolve(true);
            break;
          case 'ended':
            trouble = message.trouble;
            void this.stop();
            break;
          case 'log':
            log[message.level](message.fields ?? {}, message.message);
            break;
          case 'report':
            report?.(message.report);
            break;
          case 'findPin':
            this.#send({ type: 'pin', ref: message.ref, holder: findPin?.(message.pin) });
            break;
        }
      });
    });
    this.#send({ type: 'start', ...order });
  }

  async stop(): Promise<void> {
    if (!this.#stopping) this.#beatsLeft = PATIENCE_MS / BEAT_MS;
    this.#stopping = true;
    this.#send({ type: 'stop' });
    await this.exited;
  }

  /** A closed channel means that the process is going, which `exited` reports. */
  #send(message: ToJob): void {
    if (this.#child.connected) this.#child.send(message, () => {});
  }
}

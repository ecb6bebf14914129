import { type ChildProcess, fork } from 'node:child_process';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { clock } from '../../../io/udp.ts';
import type { JobContext } from '../../job.ts';
import { MAX_VIDEO_CALLS } from '../limits.ts';
import type { CallOrder, CallReport, FromProjection, ToProjection } from './messages.ts';

const MAIN = fileURLToPath(new URL(`main${extname(import.meta.url)}`, import.meta.url));
/** With so many messages unread, the process is stuck. */
const MAX_UNREAD = 5000;
const RESTART_MS = 2000;

export interface SlotListener {
  report(report: CallReport): void;
  /** The process has died, and the slot with it. */
  lost(): void;
}

export interface Slot {
  order(order: CallOrder): void;
}

/**
 * Runs the calls' pictures in a process of lower priority, from the first call with video on. Neither their work nor a
 * crash in a codec can then touch the sound.
 */
export class VideoProcess {
  readonly #log: JobContext['log'];
  readonly #listeners = new Map<number, SlotListener>();
  #child: ChildProcess | undefined;
  #isReady = false;
  #startAt = 0;
  #unread = 0;
  #nextCall = 0;

  constructor(log: JobContext['log']) {
    this.#log = log;
  }

  get hasRoom(): boolean {
    return this.#listeners.size < MAX_VIDEO_CALLS;
  }

  /** Undefined while there is no room, or the process is starting. The order `close` gives the slot back. */
  open(hall: string, listener: SlotListener, now: WallTime): Slot | undefined {
    if (!this.#child && now >= this.#startAt) this.#start();
    if (!this.#isReady || !this.hasRoom) return undefined;
    const call = this.#nextCall++;
    this.#listeners.set(call, listener);
    const order = (given: CallOrder): void => {
      if (this.#listeners.has(call)) this.#send({ ...given, call, sentAt: clock() });
      if (given.type === 'close') this.#listeners.delete(call);
    };
    order({ type: 'open', hall });
    return { order };
  }

  close(): void {
    const child = this.#child;
    this.#child = undefined;
    this.#startAt = Number.POSITIVE_INFINITY;
    child?.kill('SIGKILL');
  }

  #start(): void {
    const child = fork(MAIN, { serialization: 'advanced', stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    this.#child = child;
    child.on('message', (message: FromProjection) => {
      if (message.type === 'ready') this.#isReady = this.#child === child;
      else this.#listeners.get(message.call)?.report(message);
    });
    const gone = (cause: unknown): void => {
      if (this.#child !== child) return;
      this.#log('error', 'The video of calls has stopped, and starts again.', { cause: `${cause}` });
      [this.#child, this.#isReady, this.#startAt] = [undefined, false, clock() + RESTART_MS];
      const listeners = [...this.#listeners.values()];
      this.#listeners.clear();
      for (const listener of listeners) listener.lost();
    };
    child.on('error', gone).on('exit', (status, signal) => gone(signal ?? status));
  }

  #send(message: ToProjection): void {
    if (!this.#child?.connected) return;
    if (++this.#unread > MAX_UNREAD) this.#child.kill('SIGKILL');
    this.#child.send(message, () => this.#unread--);
  }
}

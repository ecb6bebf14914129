import { setTimeout as sleep } from 'node:timers/promises';
import { clock } from '../io/udp.ts';

/** After a longer stall, the lost time is given up rather than made up in a burst. */
const MAX_LAG_MS = 500;

/** Keeps a frame rate without drift. */
export class Pacer {
  readonly #intervalMs: number;
  #dueAt: number | undefined;

  constructor(fps: number) {
    this.#intervalMs = 1000 / fps;
  }

  /** Resolves when the next frame is due, with that time by `clock()`. The first is due at once. */
  async next(): Promise<number> {
    const now = clock();
    const due = this.#dueAt === undefined || now - this.#dueAt > MAX_LAG_MS ? now : this.#dueAt;
    this.#dueAt = due + this.#intervalMs;
    await sleep(Math.max(0, due - now));
    return due;
  }
}

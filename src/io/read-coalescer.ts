/** Below so many datagrams a second, each is read as it comes. */
const BUSY_RATE = 400;
/** A pause lasts until about so many are waiting, which any socket's buffer holds, but no longer than this. */
const PAUSE = { datagrams: 24, mostMs: 16 } as const;

const stopThread = (ms: number): unknown => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/**
 * Lets datagrams gather in the kernel, as a network card's interrupt coalescing does: waking for one costs more than
 * handling it. Node cannot pause a UDP socket, so the whole thread stops. It is for a process with a frame clock and
 * nothing else to do.
 */
export class ReadCoalescer {
  readonly #stop: (ms: number) => unknown;
  #count = 0;
  #countedFrom = 0;
  #pauseMs = 0;
  #dueAt = 0;
  #draining = false;

  constructor(stop = stopThread) {
    this.#stop = stop;
  }

  /** No pause runs into the next tick, which is due in so many ms. */
  ticked(dueInMs: number): void {
    const now = performance.now();
    const rate = (1000 * this.#count) / (now - this.#countedFrom);
    this.#pauseMs = rate >= BUSY_RATE ? Math.min(PAUSE.mostMs, (1000 * PAUSE.datagrams) / rate) : 0;
    [this.#count, this.#countedFrom, this.#dueAt] = [0, now, now + dueInMs];
  }

  /** A datagram has been read. */
  note(): void {
    this.#count++;
    if (this.#pauseMs > 0 && !this.#draining) this.#pauseOnceDrained(-1);
  }

  /** Node reads only 32 from a socket in one turn, so it is drained when a whole turn has brought none. */
  #pauseOnceDrained(counted: number): void {
    this.#draining = true;
    setImmediate(() => {
      if (counted !== this.#count) return this.#pauseOnceDrained(this.#count);
      this.#draining = false;
      const ms = Math.min(this.#pauseMs, this.#dueAt - performance.now() - 2);
      if (ms >= 1) this.#stop(ms);
    });
  }
}

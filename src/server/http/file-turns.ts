import type { OutputCap } from '../../bandwidth/sharing/output-cap.ts';

export const CHUNK_BYTES = 131_072;
const LATER = 2 ** 40;
/** Of a link that has been found full, files always get this part, or nobody more could come in. */
const LEAST_PART = 0.1;

interface Waiter {
  readonly rank: number;
  readonly bytes: number;
  go(): void;
}

/**
 * Lets the page's large files out a chunk at a time, so that a thousand arrivals do not hold up those who are in. Voice
 * has its turn between any two chunks. Whoever asked first is served first, but one who reads slowly holds up nobody.
 */
export class FileTurns {
  readonly #cap: OutputCap;
  /** The next is last. */
  readonly #waiting: Waiter[] = [];
  #tickets = 0;
  #running = false;

  constructor(cap: OutputCap) {
    this.#cap = cap;
  }

  /** `later`: it goes behind all that is needed to come in. */
  async *chunksOf(file: Uint8Array, later = false): AsyncGenerator<Uint8Array> {
    const rank = this.#tickets++ + (later ? LATER : 0);
    for (let at = 0; at < file.length; at += CHUNK_BYTES) {
      const chunk = file.subarray(at, at + CHUNK_BYTES);
      await new Promise<void>((go) => this.#wait({ rank, bytes: chunk.length, go }));
      yield chunk;
    }
  }

  /** For a film, which is read for as long as it is watched. Its viewers take turns, behind whoever is coming in. */
  async *paced(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      await new Promise<void>((go) => this.#wait({ rank: this.#tickets++ + LATER, bytes: chunk.length, go }));
      yield chunk;
    }
  }

  #wait(waiter: Waiter): void {
    this.#waiting.splice(this.#waiting.findLastIndex(({ rank }) => rank > waiter.rank) + 1, 0, waiter);
    if (!this.#running) setImmediate(() => this.#next());
    this.#running = true;
  }

  #next(): void {
    const waiter = this.#waiting.pop();
    this.#running = waiter !== undefined;
    if (!waiter) return;
    waiter.go();
    const { spareKbps, link } = this.#cap;
    link.sentFile(waiter.bytes);
    const takesMs = (8 * waiter.bytes) / Math.max(spareKbps, LEAST_PART * link.kbps);
    if (takesMs >= 1) setTimeout(() => this.#next(), takesMs).unref();
    else setImmediate(() => this.#next());
  }
}

import { type Input, MAX_INPUT_BYTES, MAX_PARTS } from './target.ts';

const HEAD_WORDS = 2 + MAX_PARTS;

/** The input that is being tried, in shared memory, so that it outlives a thread that hangs or dies. */
export class Slate {
  readonly memory: SharedArrayBuffer;
  /** How many inputs have been written, the number of parts, and the length of each. */
  readonly #head: Int32Array;
  readonly #bytes: Uint8Array;

  constructor(memory = new SharedArrayBuffer(4 * HEAD_WORDS + MAX_INPUT_BYTES)) {
    this.memory = memory;
    this.#head = new Int32Array(memory, 0, HEAD_WORDS);
    this.#bytes = new Uint8Array(memory, 4 * HEAD_WORDS);
  }

  get count(): number {
    return Atomics.load(this.#head, 0);
  }

  write(input: Input): void {
    let at = 0;
    this.#head[1] = input.length;
    for (const [i, part] of input.entries()) {
      this.#head[2 + i] = part.length;
      this.#bytes.set(part, at);
      at += part.length;
    }
    Atomics.add(this.#head, 0, 1);
  }

  read(): Input {
    let at = 0;
    return Array.from(this.#head.subarray(2, 2 + this.#head[1]), (length) => {
      at += length;
      return this.#bytes.slice(at - length, at);
    });
  }
}

/** Of the whole process. Limits are in CPU time, so that a busy machine makes no input look slow. */
export function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

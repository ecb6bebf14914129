/**
 * Reads uploaded files in child processes. The node's thread carries voices, so it must neither wait for a parser nor
 * keep one's tables in memory, and a file that exhausts a parser must end only that parser.
 */

import type { Choices, Reading } from '../../class-list/reading.ts';
import { PeerError } from '../../protocol/errors.ts';
import { forkModule } from '../common/child.ts';

export interface ReaderLimits {
  /** How many files are read at once, and how many more may wait for that. */
  readonly running: number;
  readonly waiting: number;
  readonly seconds: number;
  readonly heapMiB: number;
}

export const READER_LIMITS: ReaderLimits = { running: 2, waiting: 6, seconds: 20, heapMiB: 384 };

export type Order = { readonly bytes: Uint8Array } & (
  | { readonly as: 'text' }
  | { readonly as: 'class-list'; readonly choices: Choices }
);
export type Answer = { readonly value: unknown } | { readonly refusal: string };

/** How much of what a crashed child wrote is kept for the log. */
const LAST_WORDS = 4000;
const SMALLER = 'Save only the people and their details, as CSV.';

/** Settles once the child has gone. */
function runReader(order: Order, { seconds, heapMiB }: ReaderLimits): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const execArgv = [`--max-old-space-size=${heapMiB}`];
    const child = forkModule('server/file-reader/main', [], { execArgv, serialization: 'advanced' });
    let answer: Answer | undefined;
    let words = '';
    const end = (last: Answer): void => {
      answer ??= last;
      child.kill('SIGKILL');
    };
    const timer = setTimeout(
      () => end({ refusal: `The file takes more than ${seconds} seconds to read. ${SMALLER}` }),
      1000 * seconds,
    );
    child.stderr?.on('data', (data) => {
      words = `${words}${data}`.slice(0, LAST_WORDS);
      // V8 says this before it aborts, and an abort may write a core file.
      if (words.includes('out of memory')) end({ refusal: `The file takes too much memory to read. ${SMALLER}` });
    });
    child.once('message', (json) => end(JSON.parse(`${json}`)));
    child.on('error', reject);
    child.once('close', (status, signal) => {
      clearTimeout(timer);
      if (answer) resolve(answer);
      else reject(new Error(`The file reader ended with ${signal ?? `status ${status}`}: ${words}`));
    });
    // A closed channel means that the child is going, which `close` reports.
    if (child.connected) child.send(order, () => {});
  });
}

export class FileReaders {
  readonly #limits: ReaderLimits;
  readonly #waiting: (() => void)[] = [];
  #running = 0;

  constructor(limits: ReaderLimits) {
    this.#limits = limits;
  }

  text(bytes: Uint8Array): Promise<string> {
    return this.#read({ as: 'text', bytes }) as Promise<string>;
  }

  classList(bytes: Uint8Array, choices: Choices): Promise<Reading> {
    return this.#read({ as: 'class-list', bytes, choices }) as Promise<Reading>;
  }

  async #read(order: Order): Promise<unknown> {
    if (this.#running < this.#limits.running) this.#running++;
    else if (this.#waiting.length < this.#limits.waiting) await new Promise<void>((start) => this.#waiting.push(start));
    else throw new PeerError('slow-down', 'The server is reading too many files. Try again in a moment.');
    try {
      const answer = await runReader(order, this.#limits);
      if ('refusal' in answer) throw new PeerError('malformed', answer.refusal);
      return answer.value;
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#running--;
    }
  }
}

/** The limits are for the process, whose cores and memory the children share. */
export const fileReaders = new FileReaders(READER_LIMITS);

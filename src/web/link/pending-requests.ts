import type { ErrorCode } from '../../protocol/errors.ts';
import type { Done } from '../../protocol/messages.ts';

/** Its message is for the user. It has no code where the node gave no answer. */
export class Refused extends Error {
  readonly code: ErrorCode | undefined;

  constructor(why: string, code?: ErrorCode) {
    super(why);
    this.code = code;
  }
}

/** Requests that wait for the node's answer, by ref. */
export class PendingRequests {
  readonly #waiting = new Map<number, { resolve(done: Done): void; reject(error: Error): void }>();
  #refs = 0;

  /** `send` is given the ref that its request must carry. */
  expect(send: (ref: number) => void): Promise<Done> {
    const ref = this.#refs++;
    send(ref);
    return new Promise((resolve, reject) => this.#waiting.set(ref, { resolve, reject }));
  }

  done(done: Done): void {
    this.#waiting.get(done.ref)?.resolve(done);
    this.#waiting.delete(done.ref);
  }

  refused(ref: number, why: string, code?: ErrorCode): void {
    this.#waiting.get(ref)?.reject(new Refused(why, code));
    this.#waiting.delete(ref);
  }

  abandon(why: string): void {
    for (const ref of this.#waiting.keys()) this.refused(ref, why);
  }
}

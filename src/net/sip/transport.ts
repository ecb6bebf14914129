/** What SIP's transactions know of the network. */
import type { Endpoint } from '../endpoint.ts';

export const SIP_PORT = 5060;

/** The timers of RFC 3261, clause 17.1.1.1, in ms. */
const T1 = 500;
export const T2 = 4000;
export const TIMEOUT = 64 * T1;

/** A socket of ours and a peer. Over TCP that is one connection, and nothing is sent once it has closed. */
export interface Path {
  readonly transport: 'UDP' | 'TCP';
  readonly local: Endpoint;
  readonly remote: Endpoint;
}

export type Transmit = (bytes: Uint8Array, path: Path) => void;

/** Says when to send again: after T1, and then after twice as long each time, up to `longest`. */
export class Backoff {
  readonly #longest: number;
  #interval = T1;
  #dueAt: number;

  constructor(now: WallTime, longest: number) {
    this.#longest = longest;
    this.#dueAt = now + T1;
  }

  isDue(now: WallTime): boolean {
    if (now < this.#dueAt) return false;
    this.#interval = Math.min(2 * this.#interval, this.#longest);
    this.#dueAt = now + this.#interval;
    return true;
  }

  slowDown(): void {
    this.#interval = this.#longest;
  }
}

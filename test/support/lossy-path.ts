/** One direction of a link on a simulated clock: seeded loss and jitter, and a bottleneck with a queue. Times are in ms. */
import { seededRandom } from './random.ts';

export class LossyPath {
  loss = 0;
  delayMs = 1;
  jitterMs = 0;
  carriesKbps: number | undefined;
  /** What would wait longer than this at the bottleneck is dropped. */
  queueMs = 200;
  drops = (_bytes: Uint8Array) => false;
  readonly #random: () => number;
  readonly #due = new Map<number, Uint8Array[]>();
  #freeAt = 0;

  constructor(seed: number, settings: Partial<LossyPath> = {}) {
    this.#random = seededRandom(seed);
    Object.assign(this, settings);
  }

  send(bytes: Uint8Array, now: number): void {
    if (this.#random() < this.loss || this.drops(bytes) || this.#freeAt - now > this.queueMs) return;
    this.#freeAt = Math.max(this.#freeAt, now) + (this.carriesKbps ? (8 * bytes.length) / this.carriesKbps : 0);
    const at = Math.ceil(this.#freeAt + this.delayMs + this.#random() * this.jitterMs);
    if (!this.#due.get(at)?.push(bytes)) this.#due.set(at, [bytes]);
  }

  /** Call it for every ms. */
  take(now: number): Uint8Array[] {
    const due = this.#due.get(now) ?? [];
    this.#due.delete(now);
    return due;
  }
}
